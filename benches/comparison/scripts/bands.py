"""The logarithm of the power in 40 bands, for each frame of a recording."""

import numpy as np
import soundfile

frames = soundfile.read("input.wav")[0].reshape(-1, 1024)
frames *= np.sin(np.pi * np.arange(1024) / 1024) ** 2
power = np.abs(np.fft.rfft(frames))
power *= power
np.save("peer.npy", np.log(power @ np.load("bank.npy")))
