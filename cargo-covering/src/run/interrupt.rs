//! Puts off Ctrl-C until what would be left behind has been cleared away.

use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use anyhow::{Result, ensure};

/// What shells report for a program that Ctrl-C ended.
const EXIT_CODE: i32 = 130;

struct State {
    shields: usize,
    is_interrupted: bool,
}

static STATE: Mutex<State> = Mutex::new(State { shields: 0, is_interrupted: false });

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While one lives, Ctrl-C or a request to terminate only makes [`check`] fail. The program then
/// exits when the last is dropped, so declare it before whatever must be dropped first.
pub struct Shield(());

impl Shield {
    pub fn raise() -> Self {
        static HANDLER: Once = Once::new();
        HANDLER.call_once(|| {
            // Without a handler the program still ends, only less tidily.
            let _ = ctrlc::set_handler(|| {
                let mut state = state();
                state.is_interrupted = true;
                exit_if_due(&state);
            });
        });
        state().shields += 1;
        Self(())
    }
}

impl Drop for Shield {
    fn drop(&mut self) {
        let mut state = state();
        state.shields -= 1;
        exit_if_due(&state);
    }
}

fn exit_if_due(state: &State) {
    if state.is_interrupted && state.shields == 0 {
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
