import { calls, clicks, echoes, pictures, unmutes } from './calls.js';
import { metronomes, playlists } from './music-apps.js';
import { agents, instruments, interruptions, players } from './own-sounds.js';
import { recorders } from './recorders.js';

export const KINDS = [
  players,
  calls,
  agents,
  playlists,
  recorders,
  metronomes,
  unmutes,
  interruptions,
  instruments,
  echoes,
  pictures,
  clicks,
];
