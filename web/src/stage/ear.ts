// Carries sound to the listener in the worker, and its scores and answers back.

import { audio, joined } from "../audio/context";
import { attempt } from "../dom";
import type { Remote } from "../engine/remote";

/** While the worker solves, no more than this waits for it. */
const MOST_BLOCKS = 100;
/** An answer whose origin moves by more than this is a new one. */
const JUMP_SECONDS = 0.02;
/** An answer that is this near its sound's start is played from the top. */
const TOP_SECONDS = 0.06;
/** A late answer skips ahead, to be in step with its cue. On a slow machine it could skip the whole sound. */
const MOST_SKIPPED_SECONDS = 0.3;
const SCRAP_SECONDS = 1.3;
/** 6 dB down. In louder noise, a second of the music box's few pure tones is too little evidence. */
const NOISE = 0.5;
/** The silence after a scrap, in which its last search ends. */
const AFTERMATH_SECONDS = 0.4;
const TICK_MS = 20;

export interface Hearer {
  onScores(scores: number[]): void;
  /** `origin` is when the sound would have begun, on the context's clock. */
  onAnswer(sound: number, at: number, origin?: number): void;
}

/** One spell of listening. It knows nothing of what was heard before. */
export class Ear {
  hasAnswered = false;
  private readonly waiting: Float32Array[] = [];
  private time = 0;
  private sending?: Promise<void>;
  private last?: { sound: number; origin: number };
  private isClosed = false;
  private scrap?: AudioBufferSourceNode;

  constructor(
    private readonly keeper: Remote<"keeper", number>,
    matching: string,
    private readonly hearer: Hearer,
  ) {
    attempt(() => keeper.call("listen", audio().sampleRate, matching));
  }

  /** `time` is when the block ended. The microphone is not heard during a scrap. */
  hear(block: Float32Array, time: number): void {
    if (!this.scrap) this.queue(block, time);
  }

  /** Plays a scrap aloud and hears it as it goes. Gives false if the ear is closed before the end. */
  async playScrap(samples: Float32Array<ArrayBuffer>): Promise<boolean> {
    const context = audio();
    const { sampleRate } = context;
    const buffer = new AudioBuffer({ length: samples.length, sampleRate });
    buffer.copyToChannel(samples, 0);
    this.scrap = new AudioBufferSourceNode(context, { buffer });
    this.scrap.connect(context.destination);
    const began = context.currentTime;
    this.scrap.start(began);
    const whole = joined([samples, new Float32Array(Math.round(AFTERMATH_SECONDS * sampleRate))]);
    for (let heard = 0; heard < whole.length && !this.isClosed;) {
      await new Promise((resolve) => setTimeout(resolve, TICK_MS));
      const due = Math.min(whole.length, Math.round((context.currentTime - began) * sampleRate));
      if (due > heard) this.queue(whole.slice(heard, due), began + due / sampleRate);
      heard = due;
    }
    await this.sending;
    this.scrap = undefined;
    return !this.isClosed;
  }

  close(): void {
    this.isClosed = true;
    this.scrap?.stop();
  }

  private queue(block: Float32Array, time: number): void {
    if (this.isClosed) return;
    if (this.waiting.push(block) > MOST_BLOCKS) this.waiting.shift();
    this.time = time;
    if (this.sending) return;
    const sending = (this.sending = this.send().finally(() => (this.sending = undefined)));
    attempt(() => sending);
  }

  private async send(): Promise<void> {
    while (this.waiting.length > 0) {
      const time = this.time;
      const heard = await this.keeper.call("hear", joined(this.waiting.splice(0)));
      if (this.isClosed || !heard) return;
      this.hearer.onScores(heard.scores);
      const [answer, last] = [heard.answer, this.last];
      if (!answer || (answer.sound === last?.sound && Math.abs(answer.origin - last.origin) < JUMP_SECONDS))
        continue;
      [this.last, this.hasAnswered] = [answer, true];
      const origin = Math.max(time, audio().currentTime - MOST_SKIPPED_SECONDS) - answer.at;
      this.hearer.onAnswer(answer.sound, answer.at, answer.at < TOP_SECONDS ? undefined : origin);
    }
  }
}

const power = (samples: Float32Array) =>
  samples.reduce((sum, sample) => sum + sample * sample, 0) / samples.length;

/** A loud stretch from early in a sound, in white noise. */
export function noisyScrap(sound: AudioBuffer): Float32Array<ArrayBuffer> {
  const samples = sound.getChannelData(0);
  const length = Math.min(Math.round(SCRAP_SECONDS * sound.sampleRate), samples.length);
  const stretches = [1, 2, 3, 4].map((step) => {
    const start = Math.round((step * (samples.length - length)) / 16);
    return samples.slice(start, start + length);
  });
  const clean = stretches.reduce((loudest, stretch) => (power(stretch) > power(loudest) ? stretch : loudest));
  // Uniform noise has a power of a third of its peak's square.
  const reach = NOISE * Math.sqrt(3 * power(clean));
  const fade = (frame: number) => Math.min(1, Math.min(frame, length - frame) / (0.01 * sound.sampleRate));
  return clean.map((sample, frame) => 0.7 * fade(frame) * (sample + reach * (2 * Math.random() - 1)));
}
