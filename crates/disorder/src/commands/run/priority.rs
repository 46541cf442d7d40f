//! Makes a thread yield to the clients and to the store.

/// Only Linux has a priority for each thread.
#[cfg(not(target_os = "linux"))]
pub(super) fn lower() {}

/// It cannot be raised again without privileges.
#[cfg(target_os = "linux")]
pub(super) fn lower() {
    const LOWEST: i32 = 19;

    #[allow(unsafe_code)]
    // SAFETY: the call takes only numbers. An id of 0 is the calling thread.
    if unsafe { nix::libc::setpriority(nix::libc::PRIO_PROCESS, 0, LOWEST) } != 0 {
        tracing::debug!("cannot lower the priority of scoring: {}", std::io::Error::last_os_error());
    }
}
