// The hologram as the page knows it: what is stored, what is erased, and what would be recalled now.

import { type Bytes, fetchBytes, messageOf, notify } from "../dom";
import { Remote } from "../engine/remote";
import { issue, withdraw } from "../engine/ticket";
import { keep, kept } from "../storage";
import type { Contents, Picture, Reading } from "./keeper";
import { type Span, united } from "./spans";

const ANY_RATE = 48_000;

export interface Snapshot extends Contents {
  trace: Picture;
  /** With none of the stage's erasures. */
  originals: Reading;
}

export class Memory {
  erased: Span[] = [];
  keeper: Remote<"keeper", number>;
  /** The erasure that was last read. */
  solved = this.erased;
  private ticket?: string;
  private solving?: Promise<void>;

  constructor(
    private readonly onProgress: (share: number) => void,
    private readonly onReading: (reading: Reading) => Promise<void>,
    private readonly onCrash: () => void,
  ) {
    this.keeper = this.newKeeper();
  }

  private newKeeper(): Remote<"keeper", number> {
    return new Remote("keeper", this.onProgress, this.onCrash);
  }

  /** Opens what the browser has kept, or else the demo's sounds. A worker that has ended is replaced. */
  async load(): Promise<void> {
    if (this.keeper.hasEnded) this.keeper = this.newKeeper();
    const saved = await kept("hologram");
    if (!saved) return this.reset();
    try {
      await this.keeper.call("open", "the kept memory", saved);
    } catch (failure) {
      notify(`The stage starts afresh, since ${messageOf(failure)}.`);
      if (this.keeper.hasEnded) this.keeper = this.newKeeper();
      await this.reset();
    }
  }

  async reset(): Promise<void> {
    const fetched = async (name: string) => [name, await fetchBytes(`sounds/${name}`)] as const;
    const files = await Promise.all(SOUNDS.map(fetched));
    await this.keeper.call("clear");
    for (const [name, bytes] of files) await this.keeper.call("storeFile", name, bytes);
  }

  /** Looks at the memory after its sounds have changed, which takes back the erasures. */
  async snapshot(): Promise<Snapshot> {
    this.solved = this.erased = [];
    const [originals, contents, trace] = await Promise.all([
      this.keeper.call("read", []),
      this.keeper.call("contents"),
      this.keeper.call("trace"),
    ]);
    if (!originals) throw new Error("the hologram could not be read");
    return { ...contents, trace, originals };
  }

  /** Has the sounds indexed now, so that the first cue need not wait for it. */
  prepare(): Promise<void> {
    return this.keeper.call("listen", ANY_RATE, "waveform");
  }

  async keep(): Promise<void> {
    await keep("hologram", await this.file(false)).catch((failure: unknown) => {
      notify(`These sounds will not survive a reload, so save them. The browser says: ${messageOf(failure)}`);
    });
  }

  async file(isErased: boolean): Promise<Bytes> {
    if (isErased) await this.solving;
    return this.keeper.call("save", isErased);
  }

  /** Settles when the newest erasure has been read. Those in between are skipped. */
  erase(spans: Span[]): Promise<void> {
    const erased = united(...spans);
    if (String(erased) !== String(this.erased)) {
      this.erased = erased;
      if (this.ticket) withdraw(this.ticket);
    }
    return (this.solving ??= this.solve().finally(() => (this.solving = undefined)));
  }

  private async solve(): Promise<void> {
    while (this.solved !== this.erased) {
      const erased = this.erased;
      const ticket = (this.ticket = issue());
      const reading = await this.keeper.call("read", erased, ticket);
      withdraw(ticket);
      if (!reading) continue;
      this.solved = erased;
      await this.onReading(reading);
    }
  }

  /** Waits until no erasure is being read. */
  async settled(): Promise<void> {
    await this.solving?.catch(() => undefined);
  }
}
