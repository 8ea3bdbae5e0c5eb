//! What goes before the elements: a Python dictionary of their type, order and shape.

use std::io::{self, Read, Write};

use holophone_base::{Result, error};
use holophone_files::failure;
use ndarray::{ArrayViewD, IxDyn, ShapeBuilder};

use super::MAGIC;

/// NumPy's own limit.
const MOST_AXES: usize = 64;
const LONGEST_HEADER: u64 = 1 << 16;

pub(super) struct Header {
    /// The type of the elements, such as `<f8`.
    pub element: String,
    pub fortran_order: bool,
    pub shape: Vec<usize>,
}

impl Header {
    pub fn read(from: &mut dyn Read, name: &str) -> Result<Self> {
        let mut next = |count: u64| {
            let mut bytes = vec![0; count as usize];
            from.read_exact(&mut bytes).map(|()| bytes).map_err(|cause| failure("read", name, &cause))
        };
        let damaged = || error!("the header of {name} is damaged");
        let length_bytes = match next(8)?.strip_prefix(MAGIC) {
            Some([1, _]) => 2,
            Some([2 | 3, _]) => 4,
            Some(_) => return Err(error!("{name} is in a version of the .npy format that is not known")),
            None => return Err(error!("{name} is not a NumPy array")),
        };
        let length = next(length_bytes)?.iter().rfold(0, |length, &byte| length << 8 | u64::from(byte));
        if length > LONGEST_HEADER {
            return Err(damaged());
        }
        let text = String::from_utf8_lossy(&next(length)?).replace('"', "'").replace(char::is_whitespace, "");
        let field =
            |key: &str| text.split_once(&format!("'{key}':")).map(|(_, rest)| rest).ok_or_else(damaged);

        if field("descr")?.starts_with('[') {
            return Err(
                error!("{name} holds records, not plain numbers").with_hint("save each field by itself")
            );
        }
        let element = between(field("descr")?, '\'', '\'').ok_or_else(damaged)?.to_owned();
        let fortran_order = match field("fortran_order")? {
            order if order.starts_with("True") => true,
            order if order.starts_with("False") => false,
            _ => return Err(damaged()),
        };
        let axes = between(field("shape")?, '(', ')').ok_or_else(damaged)?.split_terminator(',');
        // Python 2 wrote long integers with an L.
        let shape: Option<Vec<usize>> = axes.map(|axis| axis.trim_end_matches('L').parse().ok()).collect();
        let shape = shape.filter(|shape| is_possible(shape)).ok_or_else(damaged)?;
        Ok(Self { element, fortran_order, shape })
    }

    pub fn write(element: &str, shape: &[usize], to: &mut dyn Write) -> io::Result<()> {
        let axes: Vec<String> = shape.iter().map(usize::to_string).collect();
        let shape = axes.join(", ") + if axes.len() == 1 { "," } else { "" };
        let fields = format!("{{'descr': '{element}', 'fortran_order': False, 'shape': ({shape}), }}");
        // The numbers begin on a multiple of 64 bytes, after the magic, a version and a length.
        let preamble = MAGIC.len() + 4;
        let length = (preamble + fields.len() + 1).next_multiple_of(64) - preamble;
        let header = format!("{fields:<0$}\n", length - 1);
        let length = u16::try_from(length).map_err(|_| io::Error::other("the array has too many axes"))?;
        to.write_all(&[MAGIC, &[1, 0], &length.to_le_bytes(), header.as_bytes()].concat())
    }

    /// The type without its byte order.
    pub fn code(&self) -> &str {
        self.element.trim_start_matches(['<', '>', '=', '|'])
    }

    pub fn in_row_order<T: Clone>(&self, elements: Vec<T>) -> Vec<T> {
        match ArrayViewD::from_shape(IxDyn(&self.shape).f(), &elements) {
            Ok(columns_first) if self.fortran_order => columns_first.iter().cloned().collect(),
            _ => elements,
        }
    }
}

/// Even an empty array must have axes whose lengths can be multiplied.
fn is_possible(shape: &[usize]) -> bool {
    let span =
        shape.iter().try_fold(16isize, |span, &length| span.checked_mul(length.max(1).try_into().ok()?));
    shape.len() <= MOST_AXES && span.is_some()
}

fn between(text: &str, open: char, close: char) -> Option<&str> {
    Some(text.strip_prefix(open)?.split_once(close)?.0)
}
