# Made from the nodes' declarations by `python -m holophone._stubs`.
# fmt: off
import builtins as _
import os
import typing as t

from numpy.typing import ArrayLike

from ._units import Quantity
from ._values import Memory, Module, Signal, Stream

_Array: t.TypeAlias = ArrayLike | t.Sequence[t.Any]
_Range: t.TypeAlias = _.range | _.slice | _.tuple[_.float, _.float]
_Text: t.TypeAlias = _.str | os.PathLike[_.str]

def read(path: _Text, header: _.bool | None = ..., separator: _Text | None = ..., decimal: t.Literal['.', ','] | None = ..., skip: _.float | None = ...) -> t.Any:
    'Reads a sound, an array, a picture, a table, JSON or a saved memory.'
def write(x: _.bool | _.float | _Text | _Range | _Array | t.Mapping[_.str, t.Any] | Stream | Memory, path: _Text, format: t.Literal['float32', 'float64', 'pcm16', 'pcm24', 'grey8', 'grey16'] | None = ...) -> None:
    "Saves a value, in the format that the path's ending names."
def files(pattern: _Text) -> _.list[t.Any]:
    'The paths of the files that match a pattern, sorted.'
def stem(path: _Text) -> _.str:
    "A file's name, without its folder and its ending."
def plot(data: _.float | _Range | _Array | t.Mapping[_.str, t.Any], path: _Text | None = ..., x: _Text | _Range | _Array | None = ..., title: _Text | None = ..., x_label: _Text | None = ..., y_label: _Text | None = ..., style: t.Literal['line', 'dashed', 'points', 'both', 'bars', 'histogram', 'heatmap', 'image', 'spectrogram'] | None = ..., x_range: _Range | _Array | None = ..., y_range: _Range | _Array | None = ..., x_scale: t.Literal['linear', 'log'] | None = ..., y_scale: t.Literal['linear', 'log'] | None = ..., y: _Range | _Array | None = ..., colour_label: _Text | None = ..., colour_range: _Range | _Array | None = ..., columns: _.float | None = ..., size: _Range | _Array | None = ..., bins: _.float | None = ..., y_error: _.float | _Range | _Array | None = ..., x_error: _.float | _Range | _Array | None = ...) -> None:
    'Draws lines, points, bars, histograms, heat maps and spectrograms, with labelled axes.'
def histogram(x: _Range | _Array, bins: _.float | None = ..., range: _Range | _Array | None = ...) -> _.dict[_.str, t.Any]:
    'How many values fall in each of some bins of equal width, as `{counts, edges}`.'
def print(x: t.Any | None = ..., *more: t.Any) -> None:
    'Shows a value on standard output.'
def assert_(condition: _.bool | _Array, message: _Text | None = ...) -> None:
    'Stops the script with status 1 unless a condition holds.'
def attempt(f: t.Callable[..., t.Any]) -> _.dict[_.str, t.Any]:
    'Calls a function, and gives `{ok, value, error}` instead of stopping if it fails.'
def clock() -> Quantity:
    'The time since the run began.'
def script_folder() -> _.str:
    'The folder of the script that calls it, for files that are kept beside a script.'
def signal(array: _Range | _Array, rate: _.float | None = ..., start: _.float | None = ...) -> Signal:
    'Gives an array a time axis.'
def noise(length: _.float | _Array | None = ..., rate: _.float | None = ..., seed: _.float | None = ..., channels: _.float | None = ...) -> t.Any:
    'White Gaussian noise of variance 1.'
def sine(frequency: _.float | _Array | Stream, length: _.float | _Array | Stream | None = ..., rate: _.float | None = ..., amplitude: _.float | None = ..., phase: _.float | None = ...) -> t.Any:
    'A pure tone.'
def chirp(from_: _.float, to: _.float, length: _.float, rate: _.float | None = ..., amplitude: _.float | None = ..., phase: _.float | None = ..., sweep: t.Literal['linear', 'exponential'] | None = ...) -> t.Any:
    'A tone that sweeps from one frequency to another.'
def impulse(length: _.float, rate: _.float | None = ..., at: _.float | None = ..., amplitude: _.float | None = ...) -> t.Any:
    'One sample of 1 among zeros.'
def silence(length: _.float, rate: _.float | None = ..., channels: _.float | None = ...) -> t.Any:
    'Zeros.'
def convolve(x: _Range | _Array | Stream, h: _Range | _Array | Stream, mode: t.Literal['full', 'same', 'valid', 'circular'] | None = ...) -> t.Any:
    'Filters `x` by the kernel `h`.'
def correlate(x: _Range | _Array | Stream, key: _Range | _Array, mode: t.Literal['full', 'same', 'valid', 'circular'] | None = ..., max_lag: _.float | None = ..., normalize: _.bool | _Text | None = ...) -> t.Any:
    'How well `x` matches `key` at each lag.'
def lag(x: _Range | _Array, key: _Range | _Array, whiten: _.bool | None = ..., fine: _.bool | None = ...) -> t.Any:
    'How much later `x` is than `key`.'
def convolve2(x: _Range | _Array, h: _Range | _Array, mode: t.Literal['full', 'same', 'valid'] | None = ...) -> t.Any:
    'Filters a picture by a kernel, over the last two axes.'
def correlate2(x: _Range | _Array, key: _Range | _Array, mode: t.Literal['full', 'same', 'valid'] | None = ...) -> t.Any:
    'How well a picture matches `key` at each shift, over the last two axes.'
def deconvolve(y: _Range | _Array, key: _Range | _Array, floor: _.float | None = ...) -> t.Any:
    'Takes a key back out of a full convolution.'
def impulse_response(recording: _Range | _Array, sweep: _Range | _Array, band: _.float | _Range | _Array | None = ...) -> t.Any:
    'What a system does to an impulse, from its answer to a sweep.'
def peak(x: _Range | _Array) -> _.dict[_.str, t.Any]:
    'Finds the sample of the largest magnitude.'
def energy(x: _.float | _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'The sum of the squared magnitudes, Σ|x|².'
def rms(x: _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'The root of the mean squared magnitude.'
def snr(x: _Range | _Array, reference: _Range | _Array, fit_gain: _.bool | None = ..., axis: _.float | None = ...) -> t.Any:
    'The signal-to-noise ratio of `x` against a reference.'
def project(x: _Range | _Array, onto: _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'How much of `onto` there is in `x`.'
def fft(x: _Range | _Array, length: _.float | None = ..., axis: _.float | None = ...) -> t.Any:
    'The discrete Fourier transform, two-sided and unscaled, as in NumPy.'
def ifft(x: _Range | _Array, length: _.float | None = ..., axis: _.float | None = ...) -> t.Any:
    'The inverse of `fft`, scaled by 1/n as in NumPy.'
def fft2(x: _Range | _Array, shape: _Array | None = ...) -> t.Any:
    'The Fourier transform over the last two axes, as in NumPy.'
def ifft2(x: _Range | _Array, shape: _Array | None = ...) -> t.Any:
    'The inverse of `fft2`.'
def rfft(x: _Range | _Array, length: _.float | None = ...) -> t.Any:
    "The bins of a real signal's `fft` from 0 Hz to half the rate."
def irfft(x: _Range | _Array, length: _.float | None = ...) -> t.Any:
    'The inverse of `rfft`.'
def fftshift(x: _Range | _Array, axis: _.float | _Array | None = ...) -> t.Any:
    "Puts a spectrum's bins in order of frequency, with 0 Hz in the middle."
def ifftshift(x: _Range | _Array, axis: _.float | _Array | None = ...) -> t.Any:
    'The inverse of `fftshift`.'
def times(x: _Array) -> Signal:
    'The time of each sample of a signal.'
def frequencies(x: _Array) -> t.Any:
    'The frequency of each bin of a spectrum or a spectrogram.'
def whiten(x: _Range | _Array, smoothing: _.float | None = ...) -> t.Any:
    "Flattens a signal's spectrum, which makes it a better key."
def spectrogram(x: _Array, window: _.float | None = ..., hop: _.float | None = ...) -> Signal:
    'The strength of each frequency over time.'
def stft(x: _Array, window: _.float | None = ..., hop: _.float | None = ...) -> Signal:
    'The short-time Fourier transform.'
def istft(s: _Range | _Array) -> Signal:
    'The inverse of `stft`.'
def welch(x: _Range | _Array, window: _.float | None = ..., hop: _.float | None = ...) -> t.Any:
    'The power in each hertz of a signal.'
def csd(x: _Range | _Array, y: _Range | _Array, window: _.float | None = ..., hop: _.float | None = ...) -> t.Any:
    'The cross spectral density of two signals.'
def coherence(x: _Range | _Array, y: _Range | _Array, window: _.float | None = ..., hop: _.float | None = ...) -> t.Any:
    'The share of one signal that a filter of the other explains, at each frequency.'
def hilbert(x: _Range | _Array) -> t.Any:
    'The analytic signal, whose `abs` is the envelope and whose `angle` is the phase.'
def unwrap(x: _Range | _Array, period: _.float | None = ..., axis: _.float | None = ...) -> t.Any:
    'Takes the jumps of a whole turn out of a phase, as in NumPy.'
def window(length: _.float, kind: t.Literal['hann', 'hamming', 'blackman', 'blackmanharris', 'nuttall', 'flattop', 'bartlett', 'triang', 'cosine', 'barthann', 'bohman', 'lanczos', 'parzen', 'boxcar', 'tukey', 'kaiser', 'gaussian'] | None = ..., parameter: _.float | None = ..., symmetric: _.bool | None = ..., rate: _.float | None = ...) -> t.Any:
    'A taper, to multiply by before a transform.'
def fir(cutoff: _.float | _Range | _Array, taps: _.float, rate: _.float | None = ..., kind: t.Literal['lowpass', 'highpass', 'bandpass', 'bandstop'] | None = ..., window: t.Literal['hann', 'hamming', 'blackman', 'blackmanharris', 'nuttall', 'flattop', 'bartlett', 'triang', 'cosine', 'barthann', 'bohman', 'lanczos', 'parzen', 'boxcar', 'tukey', 'kaiser', 'gaussian'] | None = ..., parameter: _.float | None = ...) -> Signal:
    'The kernel of a filter that delays all frequencies alike.'
def crop(x: _Range | _Array, range: _Range) -> t.Any:
    'A cut that keeps its times, where `x[from..to]` starts at 0.'
def pad(x: _Range | _Array, width: _.float | _Array, mode: t.Literal['constant', 'edge', 'reflect', 'symmetric', 'wrap'] | None = ..., value: _.float | None = ...) -> t.Any:
    'Adds elements before and after, as in NumPy.'
def lowpass(x: _Array | Stream, cutoff: _.float | _Array | Stream, order: _.float | None = ..., zero_phase: _.bool | None = ...) -> t.Any:
    'Keeps what lies below a frequency.'
def highpass(x: _Array | Stream, cutoff: _.float | _Array | Stream, order: _.float | None = ..., zero_phase: _.bool | None = ...) -> t.Any:
    'Keeps what lies above a frequency.'
def bandpass(x: _Array | Stream, low: _.float | _Array | Stream, high: _.float | _Array | Stream, order: _.float | None = ..., zero_phase: _.bool | None = ...) -> t.Any:
    'Keeps what lies between two frequencies.'
def bandstop(x: _Array | Stream, low: _.float | _Array | Stream, high: _.float | _Array | Stream, order: _.float | None = ..., zero_phase: _.bool | None = ...) -> t.Any:
    'Takes out what lies between two frequencies.'
def iir(x: _Range | _Array | Stream, b: _.float | _Range | _Array | None = ..., a: _.float | _Range | _Array | None = ..., sections: _Range | _Array | None = ..., zero_phase: _.bool | None = ...) -> t.Any:
    'A recursive filter with coefficients of your own.'
def delay(x: _Range | _Array | Stream, by: _.float | _Array | Stream, max: _.float | None = ...) -> t.Any:
    'Puts zeros in front, so that everything comes later.'
def gain(x: _.float | _Range | _Array | Stream, level: _.float | _Array | Stream) -> t.Any:
    'Makes something louder or quieter by a level.'
def mix(*sounds: _Range | _Array | Stream) -> t.Any:
    'Adds sounds together.'
def mono(x: _Range | _Array | Stream) -> t.Any:
    'Averages the channels into one.'
def normalize(x: _Range | _Array, peak: _.float | None = ...) -> t.Any:
    'Scales a signal so that its peak is 1.'
def fade(x: _Range | _Array, rise: _.float | None = ..., fall: _.float | None = ...) -> t.Any:
    'Fades a signal in and out, so that it does not click.'
def stream(path: _Text) -> Stream:
    'Reads a sound file block by block, in memory that does not grow.'
def mic(rate: _.float | None = ..., channels: _.float | None = ..., input: _.float | _Range | _Array | None = ...) -> Stream:
    'The microphone, as a stream.'
def play(x: _Array | Stream) -> None:
    'Sends a signal or a stream to the speaker.'
def capture(stream: _Array | Stream, duration: _.float | None = ...) -> Signal:
    'Runs a stream at once, and gives a stretch of it as a signal.'
def feedback(x: _Range | _Array | Stream, f: t.Callable[..., t.Any], delay: _.float, tail: _.float | None = ..., channels: _.float | None = ...) -> t.Any:
    "Sends a function's output back into it after a delay, as in an echo."
def resample(x: _Array | Stream, rate: _.float, response: _.bool | None = ...) -> t.Any:
    'Gives the same sound at another rate.'
def holophone(rate: _.float | None = ..., whiten: _.bool | None = ...) -> Memory:
    'The classical memory of Gabor and Longuet-Higgins: a filter that answers a key.'
def hologram(length: _.float, rate: _.float | None = ..., seed: _.float | None = ...) -> Memory:
    'The clean memory: every sound spread over one trace, and recalled exactly.'
def forget(memory: Memory, name: t.Any, *further: t.Any, **named: t.Any) -> Memory:
    'A memory without the thing of this name.'
def resize(memory: Memory, length: _.float) -> Memory:
    'A hologram with the same sounds and cues in a new trace of another length.'
def merge(a: Memory, b: Memory) -> Memory:
    'One hologram with the sounds and cues of two.'
def new_memory(model: t.Mapping[_.str, t.Any] | Module, state: t.Mapping[_.str, t.Any] | Memory) -> Memory:
    'A memory of a model of your own: a plugin, a `.holo` module or a record of functions.'
def store(memory: Memory, value: t.Any, *further: t.Any, **named: t.Any) -> Memory:
    'A memory with one more thing in it.'
def recall(cue: t.Any, memory: Memory, *further: t.Any, **named: t.Any) -> t.Any:
    'What a cue brings back from a memory.'
def identify(cue: t.Any, memory: Memory, *further: t.Any, **named: t.Any) -> t.Any:
    'Which stored thing a cue is, or is a piece of.'
def erase(memory: Memory, range: t.Any, *further: t.Any, **named: t.Any) -> Memory:
    'A memory with a stretch of its trace lost for good.'
def trace(memory: Memory) -> t.Any:
    'The array that a memory stores.'
def with_trace(memory: Memory, array: _.float | _Range | _Array) -> Memory:
    'A memory with its stored array replaced, to see what damage does.'
def field(neurons: _.float, code: t.Mapping[_.str, t.Any] | Module, alpha: _.float, lambda_: _.float | None = ..., decay: _.float | None = ...) -> Memory:
    "An empty field of neurons: Cavanagh's exponential-τ storage."
def transmit(a: _Range | _Array, f: Memory) -> t.Any:
    'What a field lets through of a wavefront: τ·a.'
def vectors(count: _.float, dim: _.float, kind: t.Literal['gaussian', 'unitary', 'bipolar', 'phasor'] | None = ..., seed: _.float | None = ...) -> t.Any:
    'Random vectors to stand for symbols, as an array of shape [count, dim].'
def vocabulary(names: _Array, dim: _.float, kind: t.Literal['gaussian', 'unitary', 'bipolar', 'phasor'] | None = ..., seed: _.float | None = ...) -> _.dict[_.str, t.Any]:
    'A record with a random vector for each name.'
def bind(a: _Range | _Array, b: _Range | _Array) -> t.Any:
    'Joins two vectors into one that resembles neither: their circular convolution.'
def unbind(c: _Range | _Array, a: _Range | _Array, exact: _.bool | None = ...) -> t.Any:
    'Recovers what was bound to `a` in `c`, by circular correlation.'
def bundle(x: _Range | _Array, *more: _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'Adds vectors into one that resembles them all.'
def similarity(a: _Range | _Array, b: _Range | _Array | t.Mapping[_.str, t.Any]) -> t.Any:
    'The cosine of the angle between two vectors.'
def power(x: _Range | _Array, exponent: _.float | _Range | _Array) -> t.Any:
    'A vector bound to itself any number of times, whole or not.'
def cleanup(x: _Range | _Array, codebook: _Range | _Array | t.Mapping[_.str, t.Any]) -> _.dict[_.str, t.Any]:
    'The vector of a codebook that is most similar to `x`, as `{index, score}`.'
def factorize(x: _Range | _Array, codebooks: _Range | _Array, max_iterations: _.float | None = ...) -> _.dict[_.str, t.Any]:
    'Which vector of each codebook was bound into `x`, by a resonator network.'
def unit(x: _Range | _Array) -> t.Any:
    'A vector scaled to length 1. A zero vector stays zero.'
def unitary(x: _Range | _Array) -> t.Any:
    'The nearest vector with a flat spectrum, whose binding `unbind` undoes exactly.'
def permute(x: _Range | _Array, times: _.float | None = ...) -> t.Any:
    'A vector with its elements shuffled, so that it resembles nothing it did before.'
def volterra(x: _Range | _Array | Stream, kernels: _Range | _Array) -> t.Any:
    'The polynomial filter with these kernels.'
def wiener(key: _Range | _Array, kernels: _Range | _Array) -> t.Any:
    "Poggio's trace: patterns of several orders stored under one noise key."
def multicorrelate(y: _Range | _Array, key: _Range | _Array, order: _.float, lags: _.float) -> t.Any:
    'The correlation of `y` with products of `order` delayed copies of `key`.'
def wiener_kernels(y: _Range | _Array, key: _Range | _Array, order: _.float, lags: _.float | _Range | _Array, passes: _.float | None = ...) -> _.list[t.Any]:
    'The kernels stored in a trace, by correlation: the inverse of `wiener`.'
def volterra_fit(y: _Range | _Array, x: _Range | _Array, order: _.float, lags: _.float | _Range | _Array, ridge: _.float | None = ..., laguerre: _.float | None = ..., pole: _.float | None = ..., at_rest: _.bool | None = ...) -> _.list[t.Any]:
    'The kernels that best turn `x` into `y`, by least squares: the inverse of `volterra`.'
def wiener_to_volterra(kernels: _Range | _Array, variance: _.float | None = ...) -> _.list[t.Any]:
    'The kernels with which `volterra` does what `wiener` does with these.'
def volterra_to_wiener(kernels: _Range | _Array, variance: _.float | None = ...) -> _.list[t.Any]:
    'The kernels with which `wiener` does what `volterra` does with these.'
def abs(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The magnitude.'
def sign(x: _.float | _Range | _Array | Stream) -> t.Any:
    '−1, 0 or 1; for a complex number, its phase as a number of magnitude 1.'
def sqrt(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The square root. That of a negative real number is NaN.'
def exp(x: _.float | _Range | _Array | Stream) -> t.Any:
    'e to this power.'
def ln(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The natural logarithm.'
def log10(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The logarithm to base 10.'
def log2(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The logarithm to base 2.'
def sin(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The sine.'
def cos(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The cosine.'
def tan(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The tangent.'
def asin(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The angle with this sine.'
def acos(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The angle with this cosine.'
def atan(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The angle with this tangent.'
def sinh(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The hyperbolic sine.'
def cosh(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The hyperbolic cosine.'
def tanh(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The hyperbolic tangent.'
def sinc(x: _.float | _Range | _Array | Stream) -> t.Any:
    'sin(πx)/(πx), which is 1 at 0.'
def erf(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The error function.'
def floor(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The whole number at or below.'
def ceil(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The whole number at or above.'
def real(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The real part.'
def imag(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The imaginary part.'
def conj(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The complex conjugate.'
def angle(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The phase, from −π to π.'
def db(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The level of an amplitude: 20·log₁₀|x|.'
def from_db(x: _.float | _Range | _Array | Stream) -> t.Any:
    'The amplitude of a level.'
def round(x: _.float | _Range | _Array | Stream, decimals: _.float | None = ...) -> t.Any:
    'The nearest whole number, or the nearest with so many decimals. Halves go to the even one, as in NumPy.'
def mod(x: _.float | _Range | _Array | Stream, y: _.float | _Range | _Array | Stream) -> t.Any:
    'What is left of `x` after taking out `y`s. It has the sign of `y`.'
def atan2(x: _.float | _Range | _Array | Stream, y: _.float | _Range | _Array | Stream) -> t.Any:
    'The angle of the point with this height and this width, from −π to π.'
def clip(x: _.float | _Range | _Array | Stream, low: _.float | _Range | _Array | None = ..., high: _.float | _Range | _Array | None = ...) -> t.Any:
    'Holds each element within two bounds.'
def complex(re: _.float | _Range | _Array, im: _.float | _Range | _Array | None = ...) -> t.Any:
    'Complex numbers from their real and imaginary parts.'
def where(condition: _.bool | _Array | Stream, yes: _.float | _Range | _Array | Stream, no: _.float | _Range | _Array | Stream) -> t.Any:
    'Takes each element from one of two values, as a condition says.'
def sum(x: _.float | _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'The sum.'
def mean(x: _.float | _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'The mean.'
def min(x: _.float | _Range | _Array | Stream, *others: _.float | _Range | _Array | Stream, axis: _.float | None = ...) -> t.Any:
    'The smallest element; or, of several arguments, the smallest at each position.'
def max(x: _.float | _Range | _Array | Stream, *others: _.float | _Range | _Array | Stream, axis: _.float | None = ...) -> t.Any:
    'The largest element; or, of several arguments, the largest at each position.'
def argmin(x: _.float | _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'The position of the first smallest element.'
def argmax(x: _.float | _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'The position of the first largest element.'
def median(x: _.float | _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'The middle value.'
def variance(x: _.float | _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'The mean square distance from the mean.'
def std(x: _.float | _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'The standard deviation: the root of the variance.'
def norm(x: _.float | _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'The Euclidean length: the root of the sum of squared magnitudes.'
def product(x: _.float | _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'The product.'
def dot(a: _Range | _Array, b: _Range | _Array) -> t.Any:
    "The sum of the products of two arrays' elements, along the last axis. Neither is conjugated."
def all(x: _.bool | _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'Whether a condition holds everywhere.'
def any(x: _.bool | _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'Whether a condition holds anywhere.'
def array(x: _.float | _Range | _Array) -> t.Any:
    'A list as an array, or the samples of a signal without their time axis.'
def zeros(shape: _.float | _Array) -> t.Any:
    'An array of zeros.'
def ones(shape: _.float | _Array) -> t.Any:
    'An array of ones.'
def identity(size: _.float) -> t.Any:
    'The identity matrix.'
def range(from_: _.float, to: _.float | None = ..., step: _.float | None = ...) -> t.Any:
    'Numbers in even steps, stopping short of the end.'
def linspace(from_: _.float, to: _.float, count: _.float | None = ...) -> t.Any:
    'So many evenly spaced numbers, with both ends.'
def uniform(shape: _.float | _Array, low: _.float | None = ..., high: _.float | None = ..., seed: _.float | None = ...) -> t.Any:
    'Random numbers spread evenly between two bounds.'
def concat(*parts: _.float | _Text | _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'Joins signals, arrays, lists or texts end to end.'
def stack(*parts: _.float | _Range | _Array | Stream, axis: _.float | None = ...) -> t.Any:
    'Stacks arrays of one shape along a new axis. Signals and streams become channels, lined up in time.'
def repeat(x: _.float | _Range | _Array, times: _.float) -> t.Any:
    "Plays a signal, or an array's last axis, several times over."
def outer(a: _.float | _Range | _Array, b: _.float | _Range | _Array) -> t.Any:
    'The product of each element of one array with each of another. It has the axes of both.'
def reshape(x: _Range | _Array, shape: _.float | _Array) -> t.Any:
    'The same elements, in the same order, under another shape.'
def flatten(x: _Range | _Array) -> t.Any:
    'All the elements along one axis.'
def transpose(x: _Range | _Array, axes: _Array | None = ...) -> t.Any:
    'Reverses the order of the axes, or puts them in a given one.'
def diagonal(x: _Range | _Array) -> t.Any:
    'The elements whose indices are all the same.'
def reverse(x: _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'A list, a signal or an array backwards.'
def roll(x: _Range | _Array, shift: _.float, axis: _.float | None = ...) -> t.Any:
    'Shifts an array in a circle.'
def cumsum(x: _Range | _Array | Stream, axis: _.float | None = ...) -> t.Any:
    'The running sum.'
def diff(x: _Range | _Array | Stream, axis: _.float | None = ...) -> t.Any:
    'Each element less the one before it. The result is one shorter.'
def sort(x: _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'Numbers or texts in rising order.'
def argsort(x: _Range | _Array, axis: _.float | None = ...) -> t.Any:
    'The positions of the elements, in the order that would sort them.'
def len(x: _Text | _Range | _Array | t.Mapping[_.str, t.Any]) -> t.Any:
    "The samples of a signal, the bins of a spectrum, the length of an array's first axis, or the items of a list, record or text."
def map(items: _Range | _Array, f: t.Callable[..., t.Any]) -> _.list[t.Any]:
    "The list of a function's values at each item."
def filter(items: _Range | _Array, f: t.Callable[..., t.Any]) -> _.list[t.Any]:
    'The items for which a function is true.'
def fold(items: _Range | _Array, initial: t.Any, f: t.Callable[..., t.Any]) -> t.Any:
    'Carries a value through the items, and gives the last one.'
def scan(items: _Range | _Array, initial: t.Any, f: t.Callable[..., t.Any]) -> _.list[t.Any]:
    'Carries a value through the items, and lists it after each.'
def append(items: _Range | _Array, item: t.Any) -> _.list[t.Any]:
    'A list with one more item at its end.'
def zip(*lists: _Range | _Array) -> _.list[t.Any]:
    'The first items of several lists together, then the second ones, and so on.'
def enumerate(items: _Range | _Array) -> _.list[t.Any]:
    'Each item as `{index, value}`.'
def contains(whole: _Text | _Range | _Array | t.Mapping[_.str, t.Any], part: t.Any) -> _.bool:
    'Whether a list has an item, a record a field, or a text a part.'
def keys(record: t.Mapping[_.str, t.Any]) -> _.list[t.Any]:
    "The names of a record's fields, in order."
def text(x: t.Any) -> _.str:
    'A value as `print` would show it.'
def number(text: _.float | _Text) -> t.Any:
    'The number that a text spells, with its unit if it has one.'
def format(x: t.Any, decimals: _.float | None = ..., width: _.float | None = ...) -> _.str:
    'A number with so many decimals, or any value padded to a width.'
def join(items: _Range | _Array, separator: _Text | None = ...) -> _.str:
    'The items of a list as one text.'
def split(text: _Text, separator: _Text | None = ...) -> _.list[t.Any]:
    'The parts of a text.'
def replace(text: _Text, old: _Text, new: _Text) -> _.str:
    'A text with every occurrence of one part replaced by another.'
def fit_line(x: _Range | _Array, y: _Range | _Array) -> _.dict[_.str, t.Any]:
    'The least-squares line through points, as `{slope, intercept, r2}`.'
def interpolate(at: _.float | _Range | _Array, x: _Range | _Array, y: _Range | _Array) -> t.Any:
    'Values on the straight lines between points. Beyond the ends, those of the ends.'
def solve(a: _Range | _Array, b: _Range | _Array) -> t.Any:
    'The `x` for which `a @ x` is `b`, or comes closest by least squares.'
def find_root(f: t.Callable[..., t.Any], low: _.float, high: _.float) -> t.Any:
    'Where a function crosses zero between two bounds, to the last digit.'
