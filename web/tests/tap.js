// An audio worklet that reports its first channel, with zeros while nothing plays.
/* global AudioWorkletProcessor, registerProcessor */

const FRAMES = 2048;

class Tap extends AudioWorkletProcessor {
  samples = [];

  process([[first = new Float32Array(128)]]) {
    if (this.samples.push(...first) >= FRAMES)
      this.port.postMessage(Float32Array.from(this.samples.splice(0)));
    return true;
  }
}

registerProcessor("tap", Tap);
