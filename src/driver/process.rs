//! The driver's dealings with processes and signals. All of its unsafe code is here.

use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus};
use std::sync::atomic::{AtomicI32, Ordering};

/// The child that is running, and the last signal that was passed on to it.
static CHILD: AtomicI32 = AtomicI32::new(0);
static INTERRUPTION: AtomicI32 = AtomicI32::new(0);

extern "C" fn pass_on(signal: libc::c_int) {
    INTERRUPTION.store(signal, Ordering::SeqCst);
    let child = CHILD.load(Ordering::SeqCst);
    if child > 0 {
        // SAFETY: `kill` is async-signal-safe, and the child has not been waited for.
        unsafe { libc::kill(child, signal) };
    }
}

/// Sets the action for the signals that end a build, except those that the caller chose to ignore.
fn on_interruption(action: libc::sighandler_t) {
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM] {
        // SAFETY: the action is the default or `pass_on`, which touches only atomics.
        unsafe {
            if libc::signal(signal, action) == libc::SIG_IGN {
                libc::signal(signal, libc::SIG_IGN);
            }
        }
    }
}

/// Waits for a child, passing on to it any signal that is meant to end us.
fn supervise(child: libc::pid_t) -> io::Result<ExitStatus> {
    CHILD.store(child, Ordering::SeqCst);
    on_interruption(pass_on as extern "C" fn(libc::c_int) as libc::sighandler_t);
    let mut status = 0;
    // SAFETY: `status` outlives the call.
    while unsafe { libc::waitpid(child, &mut status, 0) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    CHILD.store(0, Ordering::SeqCst);
    on_interruption(libc::SIG_DFL);
    Ok(ExitStatus::from_raw(status))
}

pub fn run(command: &mut Command) -> io::Result<ExitStatus> {
    // SAFETY: sets a default action. If our caller ignores this signal, a child's status would be thrown away.
    unsafe { libc::signal(libc::SIGCHLD, libc::SIG_DFL) };
    supervise(crate::toolchain::spawn(command)?.id() as libc::pid_t)
}

/// Runs `work` in a copy of this process, so that no crash or lack of memory in it can end the driver.
/// The caller must have started no thread.
pub fn isolated(work: impl FnOnce() -> u8) -> io::Result<ExitStatus> {
    // SAFETY: with one thread, the copy holds no lock that another thread took.
    match unsafe { libc::fork() } {
        -1 => Err(io::Error::last_os_error()),
        0 => {
            survive_file_size_limit();
            let status = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or(101);
            // SAFETY: ends the copy, which must not return into its parent's code.
            unsafe { libc::_exit(status.into()) }
        }
        child => supervise(child),
    }
}

/// Turns a write past `ulimit -f` from a fatal signal into an error, as on a full disk.
pub fn survive_file_size_limit() {
    // SAFETY: ignoring a signal runs no code.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}

/// The signal that asked us to stop, if one did.
pub fn interruption() -> Option<i32> {
    Some(INTERRUPTION.load(Ordering::SeqCst)).filter(|signal| *signal != 0)
}

/// Ends this process by a signal, as the compiler ended, without leaving a core file of our own.
pub fn die_by(signal: i32) -> ! {
    // SAFETY: plain system calls on valid values.
    unsafe {
        libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
    std::process::exit(128 + signal)
}

/// The job server of the `make` that runs us. Call it before opening any file.
pub fn job_server() -> Option<jobserver::Client> {
    // SAFETY: no descriptor is ours yet, and the crate checks that those which make names are pipes.
    unsafe { jobserver::Client::from_env_ext(true) }.client.ok()
}
