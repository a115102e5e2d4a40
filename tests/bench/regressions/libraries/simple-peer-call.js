import Peer from 'simple-peer/simplepeer.min.js';
import { buttons, playStream, showStatus } from '../controls.js';

async function join(initiator) {
  const stream = await navigator.mediaDevices.getUserMedia({ audio: true });
  const socket = new WebSocket(`ws://${location.host}/room`);
  await new Promise((resolve) => (socket.onopen = resolve));
  // In an app, the callee's microphone opens at any time. Here it is always just as the answer has been made.
  let hasStream = initiator;
  function sdpTransform(sdp) {
    if (!hasStream) peer.addStream(stream);
    hasStream = true;
    return sdp;
  }
  const peer = new Peer({ initiator, stream: initiator && stream, sdpTransform, config: { iceServers: [] } });
  socket.onmessage = ({ data }) => peer.signal(JSON.parse(data));
  peer.on('signal', (signal) => socket.send(JSON.stringify(signal)));
  peer.on('stream', playStream).on('connect', () => showStatus('Connected'));
  showStatus('Waiting');
}

buttons({ Wait: () => join(false), Call: () => join(true) });
