//! The names that a plugin may have.

use holophone_base::{Error, Result, error};
use holophone_language::Registry;

/// The nodes that there were before any plugin. This never grows: a plugin may be older than a later node.
const FIRST_NODES: &str = "\
    abs acos all angle any append argmax argmin argsort array asin assert atan atan2 bandpass bandstop bind \
    bundle capture ceil chirp cleanup clip clock complex concat conj contains convolve correlate cos cosh \
    cumsum db deconvolve delay diagonal diff dot energy enumerate erase erf exp factorize fade fft fft2 \
    fftshift field filter find_root fit_line flatten floor fold format frequencies from_db gain highpass \
    hologram holophone identify identity ifft ifft2 imag impulse interpolate irfft join keys lag len \
    linspace ln log10 log2 lowpass map max mean median mic min mix mod mono multicorrelate noise norm \
    normalize ones outer peak play plot power print product project range read real recall repeat resample \
    reshape reverse rfft rms roll round scan script_folder sign signal silence similarity sin sine sinh snr \
    solve sort spectrogram split sqrt stack std store stream sum tan tanh text times trace transmit \
    transpose unbind uniform variance vectors volterra volterra_fit volterra_to_wiener where whiten wiener \
    wiener_kernels wiener_to_volterra with_trace write zeros zip";

/// Whether a script could write this as a name.
pub fn is_name(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        && holophone_grammar::parse(&format!("let {text} = 0")).is_ok()
}

/// Refuses a name that a script cannot write, or whose `use` would hide a built-in node.
pub fn ensure_free_name(name: &str, registry: &Registry) -> Result<()> {
    if !is_name(name) {
        let mended = name.replace(['-', ' ', '.'], "_");
        let example = if is_name(&mended) { mended.as_str() } else { "my_model" };
        return Err(error!("a script could not write `use {name}`").with_hint(format!(
            "a name has letters, digits and `_`, and is not a keyword: try `{example}`"
        )));
    }
    match registry.get(name) {
        Some(_) => Err(error!(
            "the name `{name}` is already taken by a built-in node, which `use {name}` would hide"
        )
        .with_hint("choose another name")),
        None => Ok(()),
    }
}

/// For a plugin that exists already. Gives a warning if its name has since gone to a built-in node.
pub fn judge_name(name: &str, registry: &Registry) -> Result<Option<Error>> {
    match ensure_free_name(name, registry) {
        Err(clash) if is_name(name) && !FIRST_NODES.split(' ').any(|node| node == name) => Ok(Some(
            clash.with_hint(format!("a script that needs both can write `use {name} as {name}_plugin`")),
        )),
        outcome => outcome.map(|()| None),
    }
}
