//! Windows, and the filters that are designed with them.

use holophone_base::{Result, error, limits};
use holophone_dsp::window::{Window, windowed_sinc};
use holophone_language::{Call, Declaration, Node};
use holophone_value::{Array, Axis, Kind, Time, Unit, Value};

use super::WHOLE;
use super::generators::USUAL_RATE;

const FIXED: [(&str, Window); 14] = [
    ("hann", Window::HANN),
    ("hamming", Window::HAMMING),
    ("blackman", Window::BLACKMAN),
    ("blackmanharris", Window::BLACKMAN_HARRIS),
    ("nuttall", Window::NUTTALL),
    ("flattop", Window::FLAT_TOP),
    ("bartlett", Window::Bartlett),
    ("triang", Window::Triangle),
    ("cosine", Window::Cosine),
    ("barthann", Window::BartlettHann),
    ("bohman", Window::Bohman),
    ("lanczos", Window::Lanczos),
    ("parzen", Window::Parzen),
    ("boxcar", Window::BOXCAR),
];
const ADJUSTABLE: [&str; 3] = ["tukey", "kaiser", "gaussian"];
/// Beyond this, the Bessel function overflows.
const LARGEST_BETA: f64 = 700.0;

pub(super) fn nodes() -> Vec<Node> {
    vec![window(), fir()]
}

/// Adds the choice of a window under `name`, and its `parameter`.
fn with_window(declaration: Declaration, name: &str, usual: &str) -> Declaration {
    declaration
        .default(name, Kind::TEXT, usual, "The window's shape.")
        .choices(&[&FIXED.map(|(name, _)| name)[..], &ADJUSTABLE].concat())
        .optional(
            "parameter",
            Kind::NUMBER,
            "For `\"tukey\"`, the share that is tapered, by default half; for `\"kaiser\"`, β; for `\"gaussian\"`, the \
             standard deviation in samples.",
        )
}

fn chosen_window(call: &Call, name: &str) -> Result<Window> {
    let kind: String = call.get(name)?;
    let parameter = call.has("parameter").then(|| call.finite("parameter")).transpose()?;
    let refusal = |needs: &str| Err(error!("a {kind:?} window {needs}").at("parameter"));
    match (kind.as_str(), parameter) {
        ("tukey", None) => Ok(Window::Tukey(0.5)),
        ("tukey", Some(share @ 0.0..=1.0)) => Ok(Window::Tukey(share)),
        ("tukey", _) => refusal("needs a `parameter` from 0 to 1: the share that is tapered"),
        ("kaiser", Some(beta @ 0.0..=LARGEST_BETA)) => Ok(Window::Kaiser(beta)),
        ("kaiser", _) => refusal(&format!("needs a `parameter` from 0 to {LARGEST_BETA}: its β, such as 8")),
        ("gaussian", Some(deviation)) if deviation > 0.0 => Ok(Window::Gaussian(deviation)),
        ("gaussian", _) => refusal("needs a `parameter` above 0: its standard deviation in samples"),
        (_, Some(_)) => refusal("has no `parameter`"),
        (_, None) => {
            Ok(FIXED.iter().find(|(name, _)| *name == kind).map_or(Window::HANN, |&(_, window)| window))
        }
    }
}

fn window() -> Node {
    let declaration = Node::declare("window", "A taper, to multiply by before a transform.")
        .details("SciPy's `get_window`, which is periodic: it leaves out the last sample of a symmetric one.")
        .required("length", Kind::LENGTH, "A time gives a signal, and a count of samples an array.");
    with_window(declaration, "kind", "hann")
        .default("symmetric", Kind::BOOL, false, "Make its two ends alike, as for a filter.")
        .default("rate", Kind::FREQUENCY, Value::hertz(USUAL_RATE), "Samples a second.")
        .gives(WHOLE)
        .example("print(window(4))")
        .run(|call| {
            let (window, rate) = (chosen_window(call, "kind")?, call.positive("rate")?);
            let length = call.samples("length", rate)?;
            limits::ensure_shape(&[length], size_of::<f64>()).map_err(|error| error.at("length"))?;
            let samples =
                if call.get("symmetric")? { window.symmetric(length) } else { window.periodic(length) };
            let is_timed = call.value("length").kind() == Kind::TIME;
            Ok(Array::vector(samples)
                .with_axis(if is_timed { Axis::Time(Time::at(rate)) } else { Axis::Index })
                .into())
        })
}

/// An argument that is a frequency, a range of them, or a rising list, as shares of the rate up to a half.
pub(super) fn cycles_a_sample(call: &Call, name: &str, rate: f64) -> Result<Vec<f64>> {
    let given: Array = match call.value(name) {
        Value::Range(range) => {
            Array::vector(range.start.into_iter().chain(range.end).collect()).with_unit(range.unit)
        }
        _ => call.get(name)?,
    };
    if given.unit != Unit::HERTZ || given.shape().len() > 1 {
        return Err(error!("`{name}` needs frequencies, as in `300Hz..3kHz`").at(name));
    }
    let shares: Vec<f64> = given.reals()?.iter().map(|frequency| frequency / rate).collect();
    if !shares.iter().all(|share| (0.0..=0.5).contains(share)) {
        let half = Value::hertz(rate / 2.0);
        return Err(error!("`{name}` must lie between 0 Hz and half the rate, which is {half}").at(name));
    }
    if !shares.is_sorted_by(|low, high| low < high) {
        return Err(error!("each frequency of `{name}` must be above the one before").at(name));
    }
    Ok(shares)
}

fn fir() -> Node {
    let declaration = Node::declare("fir", "The kernel of a filter that delays all frequencies alike.")
        .details(
            "SciPy's `firwin`, as a signal that starts at 0. `convolve` applies it, with a delay of (taps − 1) / 2 \
             samples. The gain is 1 in the first band that passes, and a half at each cutoff.",
        )
        .required("cutoff", Kind::FREQUENCY | Kind::RANGE | Kind::LIST, "One frequency, or the edges of bands.")
        .tolerates(Kind::BARE_ARRAY)
        .required("taps", Kind::LENGTH, "Its length. To pass half the rate, the count must be odd.")
        .default("rate", Kind::FREQUENCY, Value::hertz(USUAL_RATE), "That of what it will filter.")
        .optional("kind", Kind::TEXT, "By default the band from 0 Hz passes, and every second one after it.")
        .choices(&["lowpass", "highpass", "bandpass", "bandstop"]);
    with_window(declaration, "window", "hamming")
        .gives(Kind::SIGNAL)
        .example("let h = fir(300Hz..3kHz, 255, kind: \"bandpass\")\nprint(rms(convolve(noise(1s), h)))")
        .run(|call| {
            let (window, rate) = (chosen_window(call, "window")?, call.positive("rate")?);
            let (bands, mut taps) = (pass_bands(call, rate)?, call.samples("taps", rate)?);
            if call.value("taps").kind() == Kind::TIME {
                taps |= 1;
            }
            if taps == 0 {
                return Err(error!("a filter needs at least one tap").at("taps"));
            }
            if taps % 2 == 0 && matches!(bands.last(), Some([_, 0.5])) {
                return Err(error!("a filter with an even number of taps cannot pass half the rate")
                    .with_hint(format!("give it {}", taps + 1))
                    .at("taps"));
            }
            limits::ensure_shape(&[taps], size_of::<f64>()).map_err(|error| error.at("taps"))?;
            let kernel = windowed_sinc(&bands, taps, window);
            if !kernel.iter().all(|tap| tap.is_finite()) {
                return Err(error!("with so few taps, this window leaves nothing of the filter").at("taps"));
            }
            Ok(Array::signal(1, kernel, rate).into())
        })
}

fn pass_bands(call: &Call, rate: f64) -> Result<Vec<[f64; 2]>> {
    let (mut edges, kind) = (cycles_a_sample(call, "cutoff", rate)?, call.get::<Option<String>>("kind")?);
    if edges.is_empty() || edges.contains(&0.0) || edges.contains(&0.5) {
        return Err(error!("a cutoff must lie above 0 Hz and below half the rate").at("cutoff"));
    }
    if let Some(kind) = &kind
        && kind.starts_with("band") == (edges.len() == 1)
    {
        let needs = if edges.len() == 1 { "two cutoffs, as in `300Hz..3kHz`" } else { "one cutoff" };
        return Err(error!("a {kind:?} filter needs {needs}").at("cutoff"));
    }
    if !matches!(kind.as_deref(), Some("highpass" | "bandpass")) {
        edges.insert(0, 0.0);
    }
    edges.push(0.5);
    Ok(edges.as_chunks().0.to_vec())
}
