// Gabor's own holophone: a slider for the share of the key, and the ghost that it recalls.

import { attempt, byId, part } from "../dom";
import { decibels, percent } from "../wording";
import type { Recalled } from "./keeper";
import type { Memory } from "./memory";
import { colourOf, css, paintSound, strongest } from "./paint";

const KEY_SECONDS = 60;

export class GaborView {
  private readonly slider = byId("share-of-key", HTMLInputElement);
  private sound?: { number: number; name: string };
  private isBusy = false;
  private isStale = false;

  constructor(
    private readonly memory: Memory,
    private readonly onGhost: (sound: number, ghost: Recalled, words: string) => Promise<void>,
  ) {
    this.slider.oninput = () => attempt(() => this.recall());
  }

  /** Records this sound under the key, or with none, stops answering. */
  async choose(sound?: { number: number; name: string }): Promise<void> {
    this.sound = sound;
    if (sound) part("gabor").style.setProperty("--colour", css(colourOf(sound.number)));
    await this.recall();
  }

  private async recall(): Promise<void> {
    const share = this.slider.valueAsNumber / 100;
    this.slider.style.setProperty("--share", String(share));
    part("key-used").textContent =
      `${percent(share)}: ${(share * KEY_SECONDS).toFixed(1)} s of ${KEY_SECONDS} s`;
    const sound = this.sound;
    this.isStale = this.isBusy;
    if (this.isBusy || !sound) return;
    this.isBusy = true;
    try {
      const ghost = await this.memory.keeper.call("ghost", sound.name, share, KEY_SECONDS);
      if (sound === this.sound) {
        paintSound(
          byId("ghost", HTMLCanvasElement),
          ghost.picture,
          colourOf(sound.number),
          strongest(ghost.picture),
        );
        part("ghost-quality").textContent = decibels(ghost.quality);
        part("ghost-theory").textContent = decibels(ghost.theory);
        await this.onGhost(
          sound.number,
          ghost,
          `${percent(share)} of the key brings back all of “${sound.name}”, in noise.`,
        );
      }
    } finally {
      this.isBusy = false;
    }
    if (this.isStale) await this.recall();
  }
}
