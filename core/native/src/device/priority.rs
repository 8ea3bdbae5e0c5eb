//! Real-time scheduling, where the system grants it. CoreAudio gives its own threads that already.
//!
//! It is not asked for behind a sound server. ALSA's plugin for one waits on ordinary threads, at times by spinning,
//! and real-time threads then starve the very server that they wait for.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

static HAS_SERVER: AtomicBool = AtomicBool::new(false);

/// Call it once a device is open. ALSA does not tell what lies behind one, but it has then loaded the plugin.
#[cfg_attr(not(feature = "live"), allow(dead_code, reason = "no device is ever opened"))]
pub(super) fn look_for_server() {
    let libraries = std::fs::read("/proc/self/maps").unwrap_or_default();
    let libraries = String::from_utf8_lossy(&libraries);
    let is_loaded = |server| libraries.contains(&format!("libasound_module_pcm_{server}"));
    HAS_SERVER.store(["pulse", "pipewire", "jack"].into_iter().any(is_loaded), Relaxed);
}

/// Above every ordinary thread.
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
        (is_ordinary && !HAS_SERVER.load(Relaxed) && schedule(thread, libc::SCHED_RR, rank as i32))
            .then(|| Self { thread })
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
