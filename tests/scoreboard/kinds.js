import { calls, clicks, echoes, pictures, unmutes } from './calls.js';
import { agents, instruments, interruptions, players } from './own-sounds.js';

export const KINDS = [players, calls, agents, unmutes, interruptions, instruments, echoes, pictures, clicks];
