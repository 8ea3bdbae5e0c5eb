//! An allocator that gives each large block whole huge pages.
//!
//! The C library puts a header before a block and maps no more than it must, so that even where huge pages are asked
//! for, both ends are on small ones. Touching those for the first time costs as much as 30 MB of huge pages does.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::null_mut;

use holophone_base::buffer::HUGE_PAGE;
use rustix::mm::{Advice, MapFlags, MremapFlags, ProtFlags, madvise, mmap_anonymous, mremap, munmap};

/// Below this, rounding up wastes too large a share, and the C library gains by using freed blocks again.
const LARGE: usize = 8 * HUGE_PAGE;
/// Any mapping is aligned to this.
const SMALL_PAGE: usize = 4096;

/// For a host's `#[global_allocator]`.
pub struct Allocator;

/// The bytes to map for a block, unless it is left to the C library. Linux aligns such a length to its huge pages.
fn mapped_length(size: usize, align: usize) -> Option<usize> {
    (size >= LARGE && align <= SMALL_PAGE).then(|| size.next_multiple_of(HUGE_PAGE))
}

/// Zeros, or null.
fn map(length: usize) -> *mut u8 {
    let access = ProtFlags::READ | ProtFlags::WRITE;
    // SAFETY: a new mapping at a place of the system's choice disturbs nothing, and the advice changes no content.
    unsafe {
        let Ok(start) = mmap_anonymous(null_mut(), length, access, MapFlags::PRIVATE) else {
            return null_mut();
        };
        let _ = madvise(start, length, Advice::LinuxHugepage);
        start.cast()
    }
}

// SAFETY: a block's layout alone says whether it is a mapping of its own or the C library's, so each goes back to
// where it came from. A mapping is at least as long and as aligned as its layout asks, and nothing here unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        mapped_length(layout.size(), layout.align()).map_or_else(|| unsafe { System.alloc(layout) }, map)
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        mapped_length(layout.size(), layout.align())
            .map_or_else(|| unsafe { System.alloc_zeroed(layout) }, map)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller gives up a block that was allocated here with this layout.
        unsafe {
            match mapped_length(layout.size(), layout.align()) {
                Some(length) => _ = munmap(block.cast(), length),
                None => System.dealloc(block, layout),
            }
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the block was allocated here with this layout, and the caller promises that the new size makes a
        // valid one. The copy is of bytes that both blocks have, and a failure leaves the old block as it was.
        unsafe {
            match [layout.size(), size].map(|size| mapped_length(size, layout.align())) {
                [None, None] => System.realloc(block, layout, size),
                [Some(old), Some(new)] => mremap(block.cast(), old, new, MremapFlags::MAYMOVE)
                    .map_or(null_mut(), |moved| moved.cast()),
                _ => {
                    let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                    if !moved.is_null() {
                        moved.copy_from_nonoverlapping(block, layout.size().min(size));
                        self.dealloc(block, layout);
                    }
                    moved
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_keeps_its_bytes_as_it_grows_and_shrinks_across_the_threshold() {
        for align in [8, SMALL_PAGE, 2 * SMALL_PAGE] {
            let mut layout = Layout::from_size_align(LARGE + 1, align).unwrap();
            // SAFETY: each call has the layout that the block has by then, and no slice outlives its block.
            unsafe {
                let mut block = Allocator.alloc_zeroed(layout);
                let mut filling = 0;
                for size in [LARGE + 2, 2 * LARGE + 5, LARGE, LARGE - 1, 100, LARGE] {
                    assert!(Allocator.realloc(block, layout, 1 << (usize::BITS - 2)).is_null());
                    block = Allocator.realloc(block, layout, size);
                    assert!(!block.is_null() && block.addr().is_multiple_of(align));
                    let kept = size.min(layout.size());
                    assert!(std::slice::from_raw_parts(block, kept) == vec![filling; kept]);
                    (layout, filling) = (Layout::from_size_align(size, align).unwrap(), filling + 1);
                    block.write_bytes(filling, size);
                }
                Allocator.dealloc(block, layout);
            }
        }
    }
}
