// Plays one recalled sound at a time, and can exchange it for another reading of it without a break.

import { audio, decoded } from "../audio/context";
import type { Bytes } from "../dom";

const FADE_SECONDS = 0.03;

interface Playing {
  sound: number;
  /** When its first sample would have sounded, on the context's clock. Unknown until it starts from the top. */
  origin?: number;
  loops: boolean;
}

const buffers = new WeakMap<Bytes, Promise<AudioBuffer>>();

export function bufferOf(wav: Bytes): Promise<AudioBuffer> {
  const buffer = buffers.get(wav) ?? decoded(wav);
  buffers.set(wav, buffer);
  return buffer;
}

export class Player {
  playing?: Playing;
  private voice?: { source: AudioBufferSourceNode; gain: GainNode; seconds: number };
  private turn = 0;

  constructor(private readonly onChange: () => void) {}

  /** How far the sound has come, from 0 to 1. */
  get progress(): number {
    if (!this.voice || this.playing?.origin === undefined) return 0;
    return (Math.max(0, audio().currentTime - this.playing.origin) / this.voice.seconds) % 1;
  }

  async play(wav: Bytes, playing: Playing): Promise<void> {
    const turn = ++this.turn;
    this.playing = playing;
    this.onChange();
    const buffer = await bufferOf(wav);
    if (turn !== this.turn) return;
    const context = audio();
    const now = context.currentTime;
    const elapsed = Math.max(0, now - (playing.origin ??= now));
    if (!playing.loops && elapsed >= buffer.duration) return this.stop();
    this.fadeOut();
    const source = new AudioBufferSourceNode(context, { buffer, loop: playing.loops });
    const gain = new GainNode(context);
    if (elapsed > 0) gain.gain.setValueAtTime(0, now).linearRampToValueAtTime(1, now + FADE_SECONDS);
    source.connect(gain).connect(context.destination);
    // On whole frames, since the browser would interpolate between them.
    const onFrame = (seconds: number) => Math.round(seconds * context.sampleRate) / context.sampleRate;
    source.start(now, onFrame(elapsed % buffer.duration));
    source.onended = () => turn === this.turn && this.stop();
    this.voice = { source, gain, seconds: buffer.duration };
  }

  stop(): void {
    this.turn++;
    this.fadeOut();
    this.playing = undefined;
    this.onChange();
  }

  private fadeOut(): void {
    if (!this.voice) return;
    const now = audio().currentTime;
    this.voice.gain.gain.setTargetAtTime(0, now, FADE_SECONDS / 3);
    this.voice.source.stop(now + 3 * FADE_SECONDS);
    this.voice = undefined;
  }
}
