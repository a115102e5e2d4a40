import type { Page } from '@playwright/test';
import type { Manner } from '../../record/scripts/turns/voices.js';

/** A stretch of sound that went into a microphone, or came out of a speaker. */
export interface Sound {
  /** From the end of `after`; from its start, for a copy of it; or from the input event, for a function. Null with no `after`. */
  readonly delayMs: number | null;
  /** Null after `until: 'start'`, since it had not ended. */
  readonly durationMs: number | null;
  /** In dB under full scale, without its pauses. Null after `until: 'start'`. */
  readonly levelDb: number | null;
  /** The words that the recognizer hears in it. */
  text(): Promise<string>;
  /** Writes it as a WAV file. */
  save(file: string): Promise<void>;
}

export type SayOptions = Manner;

export interface Microphone {
  /** Speaks English text into the microphone, and resolves when it has ended. */
  say(text: string, options?: SayOptions): Promise<Sound>;
  /** Plays a sound file into the microphone, and resolves when it has ended. */
  play(file: string | URL): Promise<Sound>;
}

export interface ListenOptions {
  /** The cause: a sound, or a function that acts on a page. */
  after?: Sound | (() => unknown);
  /** `'speech'`, `'sound'`, a `Sound` or a file. By default speech after a `Sound`, and otherwise any sound. */
  for?: 'speech' | 'sound' | Sound | URL | (string & {});
  /** With `'start'` it resolves while the sound still plays. */
  until?: 'start' | 'end';
  /** How long the sound may take to begin, in ms. By default 5000, and 0 is no limit. */
  timeout?: number;
  /** It has ended after a silence this long. By default 800 for speech, and 300 for any sound. */
  pauseMs?: number;
}

export interface Speaker {
  /** Resolves with the next sound. If none comes it rejects, and says what it heard instead. */
  listen(options?: ListenOptions): Promise<Sound>;
  /** Resolves with all that came out while the function ran, or in so many milliseconds. */
  record(during: number | (() => unknown)): Promise<Sound>;
}

/** Another person: a browser with devices of its own. */
export interface Endpoint {
  page: Page;
  microphone: Microphone;
  speaker: Speaker;
}

/** Takes the place of the built-in English recognizer, in `toSay` and `text()`. */
export interface SpeechRecognizer {
  /** Gives the words in a WAV file of one channel, 16 bits and 48 kHz. */
  transcribe(wav: Buffer): string | Promise<string>;
}
