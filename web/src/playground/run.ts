// One run of a script, from the page's side: its worker, its microphone and its speaker.

import { audio, joined } from "../audio/context";
import { type Microphone, openMicrophone } from "../audio/microphone";
import { type Bytes, messageOf } from "../dom";
import { type Answer, openLine, type Question, startRelay, Status } from "../engine/relay";
import { Remote } from "../engine/remote";
import type { RunEvent } from "./runner";

export type Ending = "finished" | "failed" | "stopped";
export type Report = Exclude<RunEvent, { kind: "play" | "microphone closed" }>;

/** How long a stream's first block is held back, so that the next ones can be late. */
const SPEAKER_DELAY = 0.08;
/** After Stop, a script that is at a device gets this long to learn of it, and then to complete its files. */
const GRACE_MS = { toAsk: 300, toFinish: 10_000 };

export class Run {
  private readonly context = audio();
  private readonly speaker = new GainNode(this.context);
  private readonly over = new AbortController();
  private remote?: Remote<"runner", RunEvent>;
  private microphone?: Microphone;
  private opening?: Promise<void>;
  /** What the script has yet to hear, while it listens. */
  private heard?: Float32Array[];
  private playedUntil = 0;
  private isStopped = false;
  private deadline?: number;
  /** Settles the question that the worker waits on. */
  private waiting?: { question: Question; answer: (answer: Answer) => void };

  constructor(private readonly report: (report: Report) => void) {
    this.speaker.connect(this.context.destination);
  }

  async start(script: string, files: Map<string, Bytes>): Promise<Ending> {
    try {
      const canAsk = await startRelay();
      if (this.isStopped) return "stopped";
      const line = canAsk ? openLine((...asked) => this.answer(...asked), this.over.signal) : undefined;
      this.remote = new Remote("runner", (event: RunEvent) => this.take(event));
      const devices = { rate: this.context.sampleRate, delay: SPEAKER_DELAY, line };
      return this.ending(await this.remote.call("run", script, files, devices));
    } catch (failure) {
      if (!this.isStopped) this.fail(messageOf(failure));
      return this.ending(false);
    } finally {
      this.over.abort();
      this.remote?.end("it is over");
      this.microphone?.close();
      clearTimeout(this.deadline);
    }
  }

  /** Asks the script to end. One that cannot be asked, or is asked twice, loses its worker. */
  stop(): void {
    this.endWithin(this.isStopped ? 0 : GRACE_MS.toAsk);
    this.isStopped = true;
    this.speaker.disconnect();
    this.waiting?.answer(this.dismissal());
  }

  private ending(succeeded: boolean): Ending {
    if (this.isStopped) return "stopped";
    return succeeded ? "finished" : "failed";
  }

  private fail(message: string): void {
    this.report({ kind: "problem", text: `error: ${message}`, isWarning: false });
  }

  private endWithin(milliseconds: number): void {
    clearTimeout(this.deadline);
    this.deadline = window.setTimeout(() => this.remote?.end("it was stopped"), milliseconds);
  }

  private dismissal(): Answer {
    this.endWithin(GRACE_MS.toFinish);
    return { status: Status.stopped };
  }

  private take(event: RunEvent): void {
    if (event.kind === "play") this.play(event.samples, event.channels);
    else if (event.kind === "microphone closed") this.heard = undefined;
    else this.report(event);
  }

  private answer(question: Question, seconds: number): Promise<Answer> {
    if (this.isStopped) return Promise.resolve(this.dismissal());
    return new Promise((resolve) => {
      const answer = (given: Answer) => {
        if (this.waiting?.answer === answer) this.waiting = undefined;
        resolve(given);
      };
      this.waiting = { question, answer };
      if (question === "wait") setTimeout(answer, 1000 * seconds, { status: Status.done });
      if (question === "hear") this.handOver();
      if (question === "microphone") {
        (this.opening ??= this.openMicrophone()).then(
          () => answer({ status: Status.done }),
          (failure: unknown) => answer({ status: Status.refused, body: messageOf(failure) }),
        );
      }
    });
  }

  private async openMicrophone(): Promise<void> {
    this.microphone = await openMicrophone(
      ({ samples }) => {
        this.heard?.push(samples);
        this.handOver();
      },
      () => {
        this.fail("the microphone has gone");
        this.stop();
      },
    );
    if (this.over.signal.aborted) this.microphone.close();
  }

  private handOver(): void {
    if (this.waiting?.question !== "hear") return;
    this.heard ??= [];
    if (this.heard.length > 0) {
      this.waiting.answer({ status: Status.done, body: joined(this.heard.splice(0)).buffer });
    }
  }

  private play(samples: Float32Array<ArrayBuffer>, numberOfChannels: number): void {
    const { sampleRate, currentTime } = this.context;
    const length = samples.length / numberOfChannels;
    const buffer = new AudioBuffer({ length, numberOfChannels, sampleRate });
    for (let channel = 0; channel < numberOfChannels; channel++) {
      buffer.copyToChannel(samples.subarray(channel * length, (channel + 1) * length), channel);
    }
    // Counted in frames, so that blocks meet exactly.
    if (this.playedUntil < currentTime * sampleRate) {
      this.playedUntil = Math.ceil((currentTime + SPEAKER_DELAY) * sampleRate);
    }
    const source = new AudioBufferSourceNode(this.context, { buffer });
    source.connect(this.speaker);
    source.start(this.playedUntil / sampleRate);
    this.playedUntil += length;
  }
}
