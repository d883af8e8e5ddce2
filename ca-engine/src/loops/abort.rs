//! What to print if the process aborts while `.check` runs a row.
//!
//! `.check` holds back a row's panics until all rows have run, and an abort would take them with
//! it. So each running row keeps a note of its values and its panics. The note is printed by the
//! panic hook if a panic cannot unwind, and on Linux and macOS also on any other `SIGABRT`, as from
//! `std::process::abort` or a stack overflow.

use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The notes of all running rows, each with its thread. Checks can nest, so a thread may have
/// several.
static NOTES: Mutex<Vec<(usize, String)>> = Mutex::new(Vec::new());

/// Keeps a text to print on an abort, until it is dropped.
pub(super) struct AbortNote(());

impl AbortNote {
    pub fn new(text: String) -> Self {
        #[cfg(all(any(target_os = "linux", target_os = "macos"), not(miri)))]
        signal::install_handler();
        notes().push((this_thread(), text));
        Self(())
    }
}

impl Drop for AbortNote {
    fn drop(&mut self) {
        let mut notes = notes();
        if let Some(at) = notes.iter().rposition(|(thread, _)| *thread == this_thread()) {
            notes.remove(at);
        }
    }
}

/// Adds to the innermost note of this thread, if it has one.
pub(super) fn add_to_note(text: &str) {
    if let Some((_, note)) = notes().iter_mut().rfind(|(thread, _)| *thread == this_thread()) {
        note.push_str(text);
    }
}

/// Prints the notes past the test harness, which would never show what it has captured.
pub(super) fn print_notes() {
    hand_over(&mut notes(), |note| _ = io::stderr().write_all(note.as_bytes()));
}

/// Gives `print` the notes of this thread, once. A thread with none may have been started by any
/// of the running rows, so it gives all.
fn hand_over(notes: &mut [(usize, String)], print: fn(&str)) {
    let has_own = notes.iter().any(|(thread, _)| *thread == this_thread());
    for (_, note) in notes.iter_mut().filter(|(thread, _)| !has_own || *thread == this_thread()) {
        print(note);
        note.clear();
    }
}

fn notes() -> MutexGuard<'static, Vec<(usize, String)>> {
    NOTES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A number for this thread that a signal handler may ask for, unlike its `ThreadId`.
fn this_thread() -> usize {
    thread_local!(static MARK: u8 = const { 0 });
    MARK.with(|mark| std::ptr::from_ref(mark).addr())
}

/// Declared here, since the `libc` crate would add to every user's cold build.
#[cfg(all(any(target_os = "linux", target_os = "macos"), not(miri)))]
#[allow(unsafe_code)]
mod signal {
    use std::ffi::{c_int, c_void};
    use std::ptr;
    use std::sync::Once;

    const STDERR: c_int = 2;
    const SIGABRT: c_int = 6;
    const SIG_DFL: usize = 0;

    /// Another thread holds the lock for far fewer tries than this.
    const LOCK_TRIES: usize = 1_000_000;

    /// Room for a `struct sigaction`, which is only ever handed back.
    #[repr(C, align(16))]
    struct SignalAction([u8; 512]);

    unsafe extern "C" {
        fn signal(number: c_int, handler: usize) -> usize;
        fn sigaction(number: c_int, new: *const SignalAction, old: *mut SignalAction) -> c_int;
        safe fn raise(number: c_int) -> c_int;
        fn write(file: c_int, bytes: *const c_void, count: usize) -> isize;
    }

    /// Handles `SIGABRT`, unless the program already does.
    pub fn install_handler() {
        static INSTALLED: Once = Once::new();
        let mut previous = SignalAction([0; 512]);
        // SAFETY: `previous` is larger and more aligned than a `struct sigaction`, and is written
        // before it is read. The handler has the signature that `signal` expects.
        INSTALLED.call_once(|| unsafe {
            let handler: extern "C" fn(c_int) = on_abort;
            if sigaction(SIGABRT, ptr::null(), &raw mut previous) == 0
                && signal(SIGABRT, handler as usize) != SIG_DFL
            {
                sigaction(SIGABRT, &raw const previous, ptr::null_mut());
            }
        });
    }

    /// It neither allocates nor blocks, as the abort may come from the allocator.
    extern "C" fn on_abort(number: c_int) {
        if let Some(mut notes) = (0..LOCK_TRIES).find_map(|_| super::NOTES.try_lock().ok()) {
            super::hand_over(&mut notes, |note| {
                // SAFETY: the pointer and the length are those of one `str`.
                unsafe { write(STDERR, note.as_ptr().cast(), note.len()) };
            });
        }
        // SAFETY: `SIG_DFL` is a valid handler for any signal.
        unsafe { signal(number, SIG_DFL) };
        raise(number);
    }
}
