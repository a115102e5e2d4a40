/** Something on a page that a user could operate. */
export interface Control {
  /** It holds until the page is next viewed. */
  id: string;
  /** A `surface` has only a listener or a pointer to show for it. `anywhere` is the middle of the page. */
  kind: 'button' | 'link' | 'toggle' | 'field' | 'media' | 'surface' | 'anywhere';
  name: string;
  /** Its ids, classes, titles and icons. */
  hints: string;
  /** The same of whatever else its click would reach. */
  around: string;
  /** The text of the dialog that holds it. */
  dialog?: string;
  /** The same for the cells of a grid, or the rows of a list. */
  look: string;
  /** The same for those of one size that lie side by side. */
  row: string;
  /** The key that it is marked with. */
  key: string;
  /** It acts as the mouse goes down, and may sound only until that comes up. */
  isStruck: boolean;
  isDisabled: boolean;
  isCovered: boolean;
  /** It is checked, or has text in it. */
  isSet: boolean;
  isRequired: boolean;
  /** It lies in the navigation or the footer. */
  isAside: boolean;
  submits: boolean;
  leavesOrigin: boolean;
  /** Or near the number of a card. */
  isNearPassword: boolean;
}

/** A page or a frame at one moment. */
export interface View {
  controls: Control[];
  title: string;
  text: string;
  /** The tempo that it shows. */
  perMinute?: number;
  /** What it has said in a box of the browser's, since it was last viewed. */
  alerts: string[];
  clickCount: number;
  hearsKeys: boolean;
  /** A key would go into a field. */
  isTyping: boolean;
  /** Space or Enter would press it. */
  hasFocusedControl: boolean;
  /** A media element has been told to play. */
  isStartingSound: boolean;
  isRecording: boolean;
  /** It has played a recording, or a long sample. */
  playsFile: boolean;
  /** How many sounds it has started. */
  soundCount: number;
  /** How long after its load event its last request ended. */
  fetchedAfterLoadMs: number;
}

/** In lower case, with a space wherever code would join two words: `signOut`, `fa-trash` and `play_arrow`. */
export function wordsOf(...texts: string[]): string {
  return texts
    .join(' ')
    .replace(/(?<=\p{Ll})(?=\p{Lu})|[_\d-]/gu, ' ')
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .toLowerCase();
}
