// A mock of a voice agent's service, which speaks as much of ElevenLabs' protocol as its client needs.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import wavefile from 'wavefile';

const BYTES_PER_MS = 32;
const FRAME_MS = 5;
const SPEECH_PEAK = 1000;
const END_OF_TURN_MS = 400;
const CHUNK_MS = 250;

function isSpeech(frame) {
  for (let i = 0; i < frame.length; i += 2) if (Math.abs(frame.readInt16LE(i)) > SPEECH_PEAK) return true;
  return false;
}

/** Gives the next of `answers`, which are files in `dir`, when a turn ends. Speech over an answer interrupts it. */
export function serveAgent(socket, dir, answers) {
  const send = (type, event) => socket.send(JSON.stringify({ type, [`${type}_event`]: event }));
  let [eventId, speaksUntilMs, quietMs] = [1, 0, Infinity];

  function answer(name) {
    const pcm = Buffer.from(new wavefile.WaveFile(readFileSync(path.join(dir, `${name}.wav`))).data.samples);
    for (let i = 0; i < pcm.length; i += CHUNK_MS * BYTES_PER_MS)
      send('audio', { event_id: eventId, audio_base_64: pcm.toString('base64', i, i + CHUNK_MS * BYTES_PER_MS) });
    speaksUntilMs = performance.now() + pcm.length / BYTES_PER_MS;
  }

  function hear(frame) {
    const wasInTurn = quietMs < END_OF_TURN_MS;
    quietMs = isSpeech(frame) ? 0 : quietMs + frame.length / BYTES_PER_MS;
    if (quietMs === 0 && performance.now() < speaksUntilMs) {
      speaksUntilMs = 0;
      send('interruption', { event_id: ++eventId });
    }
    if (wasInTurn && quietMs >= END_OF_TURN_MS && answers.length > 0) answer(answers.shift());
  }

  socket.on('message', (data) => {
    const { type, user_audio_chunk: chunk = '' } = JSON.parse(data);
    if (type === 'conversation_initiation_client_data')
      send('conversation_initiation_metadata', {
        conversation_id: 'mock',
        agent_output_audio_format: 'pcm_16000',
        user_input_audio_format: 'pcm_16000',
      });
    const pcm = Buffer.from(chunk, 'base64');
    for (let i = 0; i < pcm.length; i += FRAME_MS * BYTES_PER_MS) hear(pcm.subarray(i, i + FRAME_MS * BYTES_PER_MS));
  });
}
