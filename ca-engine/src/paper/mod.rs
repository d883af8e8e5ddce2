//! The paper's methods: a first stage of many cheap rows, then a second that covers the rest.

mod context;
pub(crate) mod first_stage;
mod group;
pub(crate) mod second_stage;
mod two_stage;

pub(crate) use context::Context;
use group::Action;
pub(crate) use two_stage::TwoStage;
