import { Peer } from 'peerjs';
import { buttons, playStream, showStatus } from '../controls.js';

const endTone = new Audio('/bell.wav');
let call;

function follow(newCall) {
  call = newCall.on('stream', playStream).on('close', () => endTone.play());
  call.on('iceStateChanged', (state) => state === 'connected' && showStatus('Connected'));
}

async function join(id) {
  const stream = await navigator.mediaDevices.getUserMedia({ audio: true });
  const peer = new Peer(id, { host: location.hostname, port: location.port, config: { iceServers: [] } });
  peer.on('call', (incoming) => {
    follow(incoming);
    incoming.answer(stream);
  });
  peer.on('open', () => (id === 'callee' ? showStatus('Waiting') : follow(peer.call('callee', stream))));
}

buttons({ Wait: () => join('callee'), Call: () => join('caller'), 'Hang up': () => call.close() });
