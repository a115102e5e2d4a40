// The names of keys. Apart from the schema, so that the commands' flags need not load that.

const NAMED_KEY =
  /^(Key[A-Z]|Digit\d|Numpad(\d|Add|Subtract|Multiply|Divide|Decimal|Enter)|F([1-9]|1[0-2])|Arrow(Up|Down|Left|Right)|(Shift|Control|Alt|Meta)(Left|Right)?|Bracket(Left|Right)|Page(Up|Down)|Space|Enter|Tab|Escape|Backspace|Delete|Insert|Home|End|CapsLock|Backquote|Minus|Equal|Backslash|Semicolon|Quote|Comma|Period|Slash|[ -~])$/;

/** Whether Playwright's US keyboard has this key, with any modifiers before it. */
export function isKeyName(name: string): boolean {
  return NAMED_KEY.test(name.replace(/^((Shift|Control|Alt|Meta|ControlOrMeta)\+)+(?=.)/, ''));
}

/** The keys of a chord such as Shift+KeyA, in the order in which they go down. */
export function keysOf(chord: string): string[] {
  return chord.split(/\+(?=.)/);
}
