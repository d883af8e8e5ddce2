//! What all the stages of one run have in common.

use super::group::Action;
use crate::Options;
use crate::model::Problem;

#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub problem: &'a Problem,
    pub action: &'a Action,
    pub options: &'a Options,
}

impl<'a> Context<'a> {
    pub fn without_group(problem: &'a Problem, options: &'a Options) -> Self {
        Self { problem, action: &Action::TRIVIAL, options }
    }
}
