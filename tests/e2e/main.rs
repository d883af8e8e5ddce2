//! The product as users meet it: real Cargo, on scratch projects outside the checkout.

mod attribute;
mod compile_errors;
mod diagnose;
mod discovery;
mod discovery_macros;
mod entries;
mod equality;
mod explore;
mod features;
mod forms;
mod helpers;
mod imports;
mod install;
mod lockfile;
mod lockfile_forms;
mod manual;
mod needs;
mod picks;
mod scratch;
mod workflow;
mod wrapped;
