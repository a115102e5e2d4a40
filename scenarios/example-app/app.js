// A small app that knows nothing of the harness. It plays the microphone back, directly or through a call to itself.
const RAW = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };

async function monitor(microphone) {
  const context = new AudioContext();
  await context.audioWorklet.addModule('limiter.js');
  context
    .createMediaStreamSource(microphone)
    .connect(new AudioWorkletNode(context, 'limiter'))
    .connect(context.destination);
}

async function call(microphone) {
  const [near, far] = [new RTCPeerConnection(), new RTCPeerConnection()];
  near.onicecandidate = ({ candidate }) => far.addIceCandidate(candidate);
  far.onicecandidate = ({ candidate }) => near.addIceCandidate(candidate);
  far.ontrack = ({ streams }) =>
    document.body.append(Object.assign(new Audio(), { srcObject: streams[0], autoplay: true }));
  near.addTrack(microphone.getAudioTracks()[0], microphone);
  await near.setLocalDescription();
  await far.setRemoteDescription(near.localDescription);
  await far.setLocalDescription();
  await near.setRemoteDescription(far.localDescription);
}

for (const [id, start] of Object.entries({ monitor, call })) {
  document.getElementById(id).onclick = async () => {
    for (const button of document.querySelectorAll('button')) button.disabled = true;
    await start(await navigator.mediaDevices.getUserMedia({ audio: RAW }));
    document.getElementById('status').textContent = `${document.getElementById('name').value || 'Guest'} is live`;
  };
}
