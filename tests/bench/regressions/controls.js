/** Adds a button for each action. A page calls this once it has loaded, so a test's first click waits for that. */
export function buttons(actions) {
  for (const [textContent, onclick] of Object.entries(actions))
    document.body.append(Object.assign(document.createElement('button'), { textContent, onclick }));
}

export function showStatus(text) {
  document.querySelector('output').textContent = text;
}

export function playStream(srcObject) {
  document.body.append(Object.assign(new Audio(), { srcObject, autoplay: true }));
}
