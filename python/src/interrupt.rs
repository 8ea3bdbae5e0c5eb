//! Lets Ctrl-C reach the engine. Python's handler only sets a flag, which nothing reads while the engine works, so
//! ours goes in front of it for the length of a call.
#![allow(unsafe_code)]

pub use system::CtrlC;

#[cfg(unix)]
mod system {
    use std::ffi::c_int;
    use std::sync::atomic::Ordering::SeqCst;
    use std::sync::atomic::{AtomicPtr, AtomicUsize};
    use std::{mem, ptr};

    use holophone_base::context::Stop;
    use libc::{SA_SIGINFO, SIG_DFL, SIG_IGN, SIGINT, sigaction, sighandler_t};

    /// Null, or leaked: a handler on another thread may still be reading one that has been replaced.
    static STOP: AtomicPtr<Stop> = AtomicPtr::new(ptr::null_mut());
    static PYTHONS_HANDLER: AtomicUsize = AtomicUsize::new(SIG_DFL);

    /// While one lives, Ctrl-C requests a stop. It holds the action to put back.
    pub struct CtrlC(Option<sigaction>);

    fn current_stop() -> Option<&'static Stop> {
        // SAFETY: the pointer is null or comes from a box that is never freed.
        unsafe { STOP.load(SeqCst).as_ref() }
    }

    fn current_action() -> sigaction {
        // SAFETY: all zeros is a valid `sigaction`, and a null new action only asks for the present one.
        unsafe {
            let mut action = mem::zeroed();
            sigaction(SIGINT, ptr::null(), &mut action);
            action
        }
    }

    fn install(action: &sigaction) {
        // SAFETY: the action is Python's own, or that with our handler, which does only what is safe in a signal.
        unsafe { sigaction(SIGINT, action, ptr::null_mut()) };
    }

    extern "C" fn handle(signal: c_int) {
        current_stop().map(Stop::request);
        // SAFETY: before this handler was installed, the address of a handler without `SA_SIGINFO` was stored.
        unsafe { mem::transmute::<sighandler_t, extern "C" fn(c_int)>(PYTHONS_HANDLER.load(SeqCst))(signal) }
    }

    impl CtrlC {
        pub fn stops(stop: &Stop) -> Self {
            let (theirs, ours) = (current_action(), handle as extern "C" fn(c_int) as sighandler_t);
            if [SIG_DFL, SIG_IGN].contains(&theirs.sa_sigaction) || theirs.sa_flags & SA_SIGINFO != 0 {
                return Self(None);
            }
            if !current_stop().is_some_and(|current| current.is_same(stop)) {
                STOP.store(Box::into_raw(Box::new(stop.clone())), SeqCst);
            }
            // A child that was forked in the middle of a call has ours already.
            if theirs.sa_sigaction == ours {
                return Self(None);
            }
            PYTHONS_HANDLER.store(theirs.sa_sigaction, SeqCst);
            let mut action = theirs;
            action.sa_sigaction = ours;
            install(&action);
            Self(Some(theirs))
        }
    }

    impl Drop for CtrlC {
        fn drop(&mut self) {
            self.0.iter().for_each(install);
        }
    }
}

/// Elsewhere Ctrl-C takes effect when the call ends.
#[cfg(not(unix))]
mod system {
    pub struct CtrlC;

    impl CtrlC {
        pub fn stops(_: &holophone_base::context::Stop) -> Self {
            Self
        }
    }
}
