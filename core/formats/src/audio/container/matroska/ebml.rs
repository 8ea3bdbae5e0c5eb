//! EBML (RFC 8794), the tree of elements that Matroska is written in.

use crate::audio::fields::Fields;
use crate::audio::integer;

/// An ID of four bytes and a size of eight.
pub(super) const LONGEST_HEAD: usize = 12;

/// A number whose leading zeros give its width, and that width.
pub(super) fn variable_integer(fields: &mut Fields) -> Option<(u64, usize)> {
    let width = fields.0.first().filter(|&&first| first != 0)?.leading_zeros() as usize + 1;
    Some((fields.number(width)? ^ 1 << (7 * width), width))
}

/// An element's ID, and its size unless that is unknown, as it is while a browser records.
pub(super) fn head(fields: &mut Fields) -> Option<(u32, Option<u64>)> {
    let (id, width) = variable_integer(fields).filter(|(_, width)| *width <= 4)?;
    let id = (id | 1 << (7 * width)) as u32;
    let (size, width) = variable_integer(fields)?;
    Some((id, (size + 1 != 1 << (7 * width)).then_some(size)))
}

/// The contents of each element in `bytes` that has this ID, up to the first element that makes no sense.
pub(super) fn all(bytes: &[u8], wanted: u32) -> impl Iterator<Item = &[u8]> {
    let mut fields = Fields(bytes);
    let elements = std::iter::from_fn(move || {
        let (id, size) = head(&mut fields)?;
        Some((id, fields.bytes(size?.try_into().ok()?)?))
    });
    elements.filter(move |(id, _)| *id == wanted).map(|(_, contents)| contents)
}

pub(super) fn find(bytes: &[u8], id: u32) -> Option<&[u8]> {
    all(bytes, id).next()
}

pub(super) fn unsigned(bytes: &[u8], id: u32) -> Option<u64> {
    find(bytes, id).map(|contents| integer(contents, true))
}

pub(super) fn float(bytes: &[u8], id: u32) -> Option<f64> {
    let contents = find(bytes, id)?;
    let single = contents.try_into().map(|bytes| f32::from_be_bytes(bytes).into());
    single.or_else(|_| contents.try_into().map(f64::from_be_bytes)).ok()
}
