//! Reichardt's motion detector, and Borsellino and Poggio's reading of it as a holographic recall.

mod detect;
mod filters;
mod stimuli;
mod theory;

holophone_plugin::plugin!(
    reichardt,
    "Reichardt's motion detector, on rows of receptors and on moving images.",
    [
        detect::DETECT,
        detect::MOTION,
        theory::KERNEL,
        theory::PREDICT,
        stimuli::GRATING,
        stimuli::PANORAMA,
        stimuli::PAN
    ]
);
