import type { Block } from "./capture";
import { audio } from "./context";

/** A browser's aids to speech would take a cue for echo or noise, and remove it. */
const UNTOUCHED = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };

const REASONS: Record<string, string> = {
  NotAllowedError: "the microphone was refused: allow it in this site's settings, and try again",
  NotFoundError: "this device has no microphone",
  NotReadableError: "the microphone could not be opened: another program may be using it",
};

export interface Microphone {
  close(): void;
}

let worklet: Promise<void> | undefined;

/** `onLoss` is called if the microphone is unplugged, or its permission taken back. */
export async function openMicrophone(
  onBlock: (block: Block) => void,
  onLoss: () => void,
): Promise<Microphone> {
  if (!isSecureContext)
    throw new Error("a browser offers the microphone only to a page on https or localhost");
  const context = audio();
  await (worklet ??= context.audioWorklet.addModule("capture.js"));
  const stream = await navigator.mediaDevices.getUserMedia({ audio: UNTOUCHED }).catch((cause: unknown) => {
    const name = cause instanceof Error ? cause.name : "";
    throw new Error(REASONS[name] ?? `the microphone could not be opened: ${String(cause)}`);
  });
  const source = context.createMediaStreamSource(stream);
  const capture = new AudioWorkletNode(context, "capture", {
    numberOfOutputs: 0,
    channelCount: 2,
    channelCountMode: "explicit",
  });
  capture.port.onmessage = ({ data }: MessageEvent<Block>) => onBlock(data);
  source.connect(capture);
  for (const track of stream.getTracks()) track.onended = onLoss;
  return {
    close() {
      capture.port.onmessage = null;
      capture.port.postMessage("close");
      source.disconnect();
      for (const track of stream.getTracks()) track.stop();
    },
  };
}
