//! Arrays in `.npy` files.

use std::path::Path;

use holophone_base::Result;
use holophone_files::{FileSystem, Input, unreadable};
use holophone_formats::npy;
use holophone_value::Array;

use crate::saved::{from_saved, to_saved};

pub(super) fn read(input: Input) -> Result<Array> {
    let mut input = input.into_seekable()?;
    let (name, size) = (input.name().to_owned(), input.remaining().unwrap_or(0));
    from_saved(npy::read(&mut input, size, &name)?).map_err(|cause| unreadable(&name, &cause))
}

pub(super) fn write(files: &dyn FileSystem, x: &Array, path: &Path) -> Result<()> {
    let mut output = files.create_binary(path)?;
    npy::write(&to_saved(x)?, &mut output).map_err(|cause| output.failure(&cause))?;
    output.commit()
}
