/** What a page can be measured as, by the word that `--as` takes. */
export const KINDS = {
  call: { called: 'a call or a live monitor', hears: true },
  agent: { called: 'a voice agent', hears: true },
  recorder: { called: 'a recorder', hears: true },
  instrument: { called: 'an instrument', hears: false },
  sequencer: { called: 'a sequencer or a metronome', hears: false },
  player: { called: 'a player', hears: false },
};

export type Kind = keyof typeof KINDS;
