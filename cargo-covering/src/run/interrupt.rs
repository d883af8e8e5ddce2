//! Delays the exit after Ctrl-C until child processes and temporary files have been cleaned up.

use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use anyhow::{Result, ensure};

/// What shells report for a program that Ctrl-C ended.
const EXIT_CODE: i32 = 130;

struct State {
    guards: usize,
    is_interrupted: bool,
}

static STATE: Mutex<State> = Mutex::new(State { guards: 0, is_interrupted: false });

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While a guard exists, Ctrl-C or a request to terminate only makes [`check`] fail. The program
/// then exits when the last guard is dropped, so anything that needs cleaning up must be dropped
/// before it.
pub struct InterruptGuard(());

impl InterruptGuard {
    pub fn new() -> Self {
        static HANDLER: Once = Once::new();
        HANDLER.call_once(|| {
            // Without a handler the program still ends, only less tidily.
            let _ = ctrlc::set_handler(|| {
                let mut state = state();
                state.is_interrupted = true;
                exit_if_due(&state);
            });
        });
        state().guards += 1;
        Self(())
    }
}

impl Drop for InterruptGuard {
    fn drop(&mut self) {
        let mut state = state();
        state.guards -= 1;
        exit_if_due(&state);
    }
}

fn exit_if_due(state: &State) {
    if state.is_interrupted && state.guards == 0 {
        std::process::exit(EXIT_CODE);
    }
}

pub fn is_interrupted() -> bool {
    state().is_interrupted
}

/// Fails once the user has interrupted the program.
pub fn check() -> Result<()> {
    ensure!(!is_interrupted(), "interrupted");
    Ok(())
}
