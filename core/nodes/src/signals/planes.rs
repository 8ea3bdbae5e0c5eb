//! Convolution and correlation of pictures.

use holophone_base::{Result, error};
use holophone_dsp::Mode;
use holophone_dsp::convolution::{Plane, convolve_planes};
use holophone_language::{Call, Declaration, Node};
use holophone_value::{Array, Axis, Kind, Value, broadcast_shape};
use num_complex::ComplexFloat;

use super::WHOLE;
use super::convolution::mode;
use super::measures::product_unit;
use super::rows::{Pair, filled, with_element};

pub(super) fn nodes() -> Vec<Node> {
    let convolve = Node::declare("convolve2", "Filters a picture by a kernel, over the last two axes.")
        .details("SciPy's `convolve`. The axes before those broadcast. With `\"same\"`, a spectrogram keeps its axes.")
        .required("x", Kind::ARRAY, "The picture.")
        .required("h", Kind::ARRAY, "The kernel.")
        .example("print(convolve2([[1, 2], [3, 4]], ones([2, 2])))");
    let correlate = Node::declare(
        "correlate2",
        "How well a picture matches `key` at each shift, over the last two axes.",
    )
    .details("SciPy's `correlate`. With `\"valid\"`, each place is that of the key's first corner in `x`.")
    .required("x", Kind::ARRAY, "What is searched.")
    .required("key", Kind::ARRAY, "What is looked for.")
    .example("let x = noise([64, 64])\nprint(peak(correlate2(x, x[20..36, 5..21], mode: \"valid\")).place)");
    vec![
        with_mode(convolve).run(|call| combine(call, "h", false)),
        with_mode(correlate).run(|call| combine(call, "key", true)),
    ]
}

fn with_mode(declaration: Declaration) -> Declaration {
    declaration.one_rate().gives(WHOLE).choice(
        "mode",
        &["full", "same", "valid"],
        "All of the result; its middle, of the size of `x`; or where one lies wholly within the other.",
    )
}

/// The argument with each picture as one row, and the height and width of those.
fn flattened(call: &mut Call, name: &str) -> Result<(Array, [usize; 2], Axis)> {
    let array = filled(call, name)?;
    let Some((leading, &[height, width])) = array.shape().split_last_chunk() else {
        return Err(error!("`{}` needs two axes or more, and this has one", call.name()).at(name));
    };
    let (shape, axis) = ([leading, &[height * width]].concat(), array.axis);
    Ok((array.reshaped(&shape), [height, width], axis))
}

fn combine(call: &mut Call, kernel: &str, mirrored: bool) -> Result<Value> {
    let (mode, (x, outer, axis), (h, inner, _)) =
        (mode(call)?, flattened(call, "x")?, flattened(call, kernel)?);
    if mode == Mode::Valid && outer[0].cmp(&inner[0]) as i8 * outer[1].cmp(&inner[1]) as i8 == -1 {
        return Err(error!("neither of {outer:?} and {inner:?} fits within the other, so nothing is valid")
            .at("mode"));
    }
    broadcast_shape(x.leading(), h.leading())?;
    let (unit, pair) = (product_unit(x.unit, h.unit)?, Pair::new(x, h)?);
    let part = [0, 1]
        .map(|axis| mode.span(outer[axis], inner[axis]))
        .map(|span| span.start as usize..span.end as usize);
    let result = with_element!(pair.first, pair.second; T => {
        pair.map(&[part[0].len(), part[1].len()], |x: &[T], h| {
            let turned: Option<Vec<T>> = mirrored.then(|| h.iter().rev().map(|&sample| ComplexFloat::conj(sample)).collect());
            let h = Plane { samples: turned.as_deref().unwrap_or(h), width: inner[1] };
            convolve_planes(Plane { samples: x, width: outer[1] }, h, &part)
        })
    })?;
    Ok(result.with_unit(unit).with_axis(if mode == Mode::Same { axis } else { Axis::Index }).into())
}
