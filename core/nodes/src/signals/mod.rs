//! The signal nodes. They work along the last axis, and broadcast over the others.

mod comparisons;
mod convolution;
mod correlation;
mod deconvolution;
mod densities;
mod filters;
mod frames;
mod generators;
mod levels;
mod measures;
mod phases;
mod planes;
mod rows;
mod spans;
mod spectra;
mod transforms;
mod windows;

use holophone_language::Node;
use holophone_value::Kind;

/// What a causal node takes.
const FLOWING: Kind = Kind::ARRAY.union(Kind::STREAM);
/// What a node gives for an array or a signal.
const WHOLE: Kind = Kind::BARE_ARRAY.union(Kind::SIGNAL);

pub(super) fn nodes() -> Vec<Node> {
    let groups = [
        generators::nodes(),
        convolution::nodes(),
        correlation::nodes(),
        planes::nodes(),
        deconvolution::nodes(),
        measures::nodes(),
        comparisons::nodes(),
        transforms::nodes(),
        spectra::nodes(),
        frames::nodes(),
        densities::nodes(),
        phases::nodes(),
        windows::nodes(),
        spans::nodes(),
        filters::nodes(),
        levels::nodes(),
    ];
    groups.into_iter().flatten().collect()
}
