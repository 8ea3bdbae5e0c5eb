// An audio worklet that sends its stereo input to the page in blocks.

export interface Block {
  /** Interleaved stereo. */
  samples: Float32Array;
  /** When it ended, on the context's clock. */
  time: number;
}

const FRAMES = 1024;

class Capture extends AudioWorkletProcessor {
  private readonly samples = new Float32Array(2 * FRAMES);
  private frames = 0;
  private isOpen = true;

  constructor() {
    super();
    this.port.onmessage = () => (this.isOpen = false);
  }

  process([input]: Float32Array[][]): boolean {
    const [left, right] = input ?? [];
    if (!left || !right) return this.isOpen;
    for (let frame = 0; frame < left.length; frame++) {
      this.samples[2 * this.frames] = left[frame] ?? 0;
      this.samples[2 * this.frames + 1] = right[frame] ?? 0;
      if (++this.frames === FRAMES) {
        this.port.postMessage({ samples: this.samples, time: currentTime } satisfies Block);
        this.frames = 0;
      }
    }
    return this.isOpen;
  }
}

registerProcessor("capture", Capture);
