//! Which plugin's code a thread is in, and for which line of a script, so that a crash can say so.

use std::cell::Cell;
use std::ptr;
use std::sync::Arc;

use holophone_language::Source;

#[derive(Clone)]
pub struct Site {
    /// A node, as `plugin.node`, or a plugin that is being loaded.
    pub title: Arc<str>,
    /// The script, and the offset in it of the call.
    pub call: Option<(Arc<Source>, usize)>,
}

thread_local! {
    // With a constant and no destructor, it can be read in a signal handler.
    static CURRENT: Cell<*const Site> = const { Cell::new(ptr::null()) };
}

impl Site {
    /// Runs a plugin's code.
    pub fn enter<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Leave(*const Site);
        impl Drop for Leave {
            fn drop(&mut self) {
                CURRENT.set(self.0);
            }
        }
        let _leave = Leave(CURRENT.replace(self));
        work()
    }

    /// Looks at the site that this thread is in, if any. It neither allocates nor locks.
    pub fn with_current<T>(look: impl FnOnce(&Self) -> T) -> Option<T> {
        // SAFETY: the pointer is set only while `enter` holds the site, further up this thread's stack.
        unsafe { CURRENT.get().as_ref() }.map(look)
    }
}
