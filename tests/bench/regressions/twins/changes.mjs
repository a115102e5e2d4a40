// What varies in each working page, and the one change in its broken twin.
export const CHANGES = {
  melody: 'Notes in a random reverb: the fifth is missing.',
  drums: 'Humanized drums of noise: a snare is added.',
  arpeggio: 'Humanized notes of any phase: the fourth and the fifth change places.',
  announcement: 'Speech through a call: 300 ms are repeated.',
  rain: 'Noise: 6 dB louder.',
  chimes: 'Three chimes in a random reverb: the second is 9 dB softer.',
  pad: 'Detuned saws of any phase: cut off at 1.5 kHz, and not at 6.',
  groove: 'Humanized drums and bass: 6% faster.',
  guitar: 'Strings plucked with noise: a semitone sharp.',
  footsteps: 'Bursts of noise: on the right, and not the left.',
  shutter: 'A burst of noise for each click: 200 ms later.',
  stream: 'A song through Opus at any bit rate: 200 ms are silent.',
};
