"""The share of pairs that one trace gives back, as it holds more and more of them."""

import numpy as np

keys, values = np.load("keys.npy"), np.load("values.npy")
codebook = (values / np.sqrt(np.einsum("ij,ij->i", values, values))[:, None]).T


def recalled(count: int) -> float:
    spectra = np.fft.rfft(keys[:count])
    trace = (spectra * np.fft.rfft(values[:count])).sum(axis=0)
    answers = np.fft.irfft(trace * spectra.conj()) @ codebook
    return float(np.mean(answers.argmax(axis=1) == np.arange(count)))


np.save("peer.npy", [recalled(10 * step) for step in range(1, 31)])
