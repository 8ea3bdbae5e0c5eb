//! Real-time scheduling, where the system grants it. CoreAudio gives its own threads that already.

/// Above every ordinary thread, and below a sound server's.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "live"), allow(dead_code, reason = "only a real device has an audio thread"))]
pub(super) enum Rank {
    Graph = 5,
    /// It only moves samples, and must be able to interrupt the graph.
    Callback = 6,
}

/// While it lives, the thread that made it runs before all ordinary ones. Threads that it starts do not.
pub(super) struct RealTime {
    #[cfg(target_os = "linux")]
    thread: libc::pid_t,
}

#[cfg(target_os = "linux")]
impl RealTime {
    /// `None` if the system refuses, or if the thread is not an ordinary one to begin with.
    pub fn ask(rank: Rank) -> Option<Self> {
        let thread = rustix::thread::gettid().as_raw_nonzero().get();
        // SAFETY: it takes a number and reads no memory of ours.
        let is_ordinary =
            unsafe { libc::sched_getscheduler(thread) } & !libc::SCHED_RESET_ON_FORK == libc::SCHED_OTHER;
        (is_ordinary && schedule(thread, libc::SCHED_RR, rank as i32)).then(|| Self { thread })
    }
}

#[cfg(target_os = "linux")]
impl Drop for RealTime {
    fn drop(&mut self) {
        schedule(self.thread, libc::SCHED_OTHER, 0);
    }
}

#[cfg(target_os = "linux")]
fn schedule(thread: libc::pid_t, policy: i32, priority: i32) -> bool {
    // SAFETY: all zeros are a valid `sched_param`, whose other fields differ between C libraries, and the call only
    // reads it.
    unsafe {
        let mut parameters: libc::sched_param = std::mem::zeroed();
        parameters.sched_priority = priority;
        libc::sched_setscheduler(thread, policy | libc::SCHED_RESET_ON_FORK, &parameters) == 0
    }
}

#[cfg(not(target_os = "linux"))]
impl RealTime {
    pub fn ask(_: Rank) -> Option<Self> {
        None
    }
}
