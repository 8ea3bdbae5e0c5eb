"""Takes a recording to 48 kHz without its rumble, puts it in a room, and softens its peaks."""

import numpy as np
import soundfile
import soxr
from scipy import fft, signal

x, rate = soundfile.read("input.wav")
room, _ = soundfile.read("kernel.wav")
x = signal.sosfilt(signal.butter(4, 80, "highpass", fs=rate, output="sos"), x, axis=0)
x = soxr.resample(x, rate, 48_000, "VHQ")
with fft.set_workers(-1):
    x = signal.oaconvolve(np.ascontiguousarray(x.T), 3 * room[None, :], axes=1)
np.tanh(x, out=x)
x *= 0.9 / max(x.max(), -x.min())
soundfile.write("peer.wav", x.T, 48_000, "FLOAT")
