//! Raises the loop's own panics, and catches those of a body in silence.
//!
//! A process has one panic hook, and tests share it. Swapping it around each row would silence
//! other tests and race with them. So ours is put in front of the existing one and stays there. It
//! passes every panic on, unless that very thread is inside [`catch`].

use std::any::Any;
use std::backtrace::Backtrace;
use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe, Location, PanicHookInfo};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::thread;

use super::abort;
use crate::locator::diagnosis::Kind;

/// Panics at the caller's place. The macro wraps it in a closure, which makes that the user's line
/// even when an iterator adaptor asks for the rows.
#[track_caller]
pub fn fail(message: &str) -> ! {
    panic!("covering!: {message}")
}

/// A panic that was caught, or an error that a body returned.
#[derive(Debug)]
pub(super) struct Failure {
    pub message: String,
    /// Unknown if the panic began on another thread, or the hook was replaced meanwhile.
    pub origin: Option<Origin>,
    is_panic: bool,
}

impl Failure {
    pub fn returned(message: String, place: &Location<'_>) -> Self {
        let origin = Origin { place: place.to_string(), backtrace: Backtrace::disabled() };
        Self { message, origin: Some(origin), is_panic: false }
    }

    fn panic(message: String, origin: Option<Origin>) -> Self {
        Self { message, origin, is_panic: true }
    }

    /// Without a place, only its text tells one panic from another.
    pub fn kind(&self) -> Kind {
        if self.is_panic && self.origin.is_some() {
            Kind::of_panic(self.place(), &self.message)
        } else {
            Kind::of_error(self.place(), &self.message)
        }
    }

    pub fn place(&self) -> &str {
        self.origin.as_ref().map_or("an unknown place", |origin| &origin.place)
    }
}

#[derive(Debug)]
pub(super) struct Origin {
    place: String,
    pub backtrace: Backtrace,
}

thread_local! {
    /// For each running [`catch`], from the outermost, the latest panic that the hook saw in it.
    static CATCHES: RefCell<Vec<Option<Failure>>> = const { RefCell::new(Vec::new()) };
}

/// Whether a panic on this thread would be caught in silence.
pub(super) fn is_catching() -> bool {
    CATCHES.try_with(|catches| !catches.borrow().is_empty()).unwrap_or(false)
}

/// Runs `body`. If it panics, nothing is printed.
pub(super) fn catch(body: &mut dyn FnMut()) -> Result<(), Failure> {
    install_hook();
    // The list is gone if the thread is ending. The panic is then caught aloud.
    _ = CATCHES.try_with(|catches| catches.borrow_mut().push(None));
    let outcome = panic::catch_unwind(AssertUnwindSafe(body));
    let seen = CATCHES.try_with(|catches| catches.borrow_mut().pop()).ok().flatten().flatten();
    outcome.map_err(|payload| {
        let message = message_of(&*payload);
        // The body may have caught the panic that the hook saw, and then resumed another.
        seen.filter(|seen| seen.message == message).unwrap_or(Failure::panic(message, None))
    })
}

fn install_hook() {
    /// The hook owns the other end, so this shows whether someone has thrown it away.
    static INSTALLED: Mutex<Weak<()>> = Mutex::new(Weak::new());

    // No hook can be set while unwinding, and with aborts there is nothing to catch.
    if thread::panicking() || cfg!(panic = "abort") {
        return;
    }
    let mut installed = INSTALLED.lock().unwrap_or_else(PoisonError::into_inner);
    if installed.strong_count() == 0 {
        let token = Arc::new(());
        *installed = Arc::downgrade(&token);
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            let _owned = &token;
            if will_abort(info) {
                abort::add_to_note(&in_words(info));
                abort::print_notes();
            } else if is_catching() {
                abort::add_to_note(&in_words(info));
                return note(info);
            }
            previous(info);
        }));
    }
}

/// Whether the panic cannot be caught, as when an unsafe precondition is violated. Its message must
/// then be printed. `PanicHookInfo::can_unwind` is unstable, so this reads the field of that name.
fn will_abort(info: &PanicHookInfo<'_>) -> bool {
    format!("{info:?}").contains("can_unwind: false")
}

fn in_words(info: &PanicHookInfo<'_>) -> String {
    let place = info.location().map(|place| format!(" at {place}")).unwrap_or_default();
    format!("it panicked{place}:\n{}\n", message_of(info.payload()))
}

fn note(info: &PanicHookInfo<'_>) {
    let origin = info
        .location()
        .map(|place| Origin { place: place.to_string(), backtrace: Backtrace::capture() });
    let failure = Failure::panic(message_of(info.payload()), origin);
    CATCHES.with_borrow_mut(|catches| {
        if let Some(innermost) = catches.last_mut() {
            *innermost = Some(failure);
        }
    });
}

fn message_of(payload: &(dyn Any + Send)) -> String {
    let literal = payload.downcast_ref::<&str>().copied();
    let text = literal.or_else(|| payload.downcast_ref::<String>().map(String::as_str));
    text.unwrap_or("a panic whose payload is not text").to_owned()
}
