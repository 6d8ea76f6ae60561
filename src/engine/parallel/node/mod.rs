//! One node: a thread that gives its timelines turns, and between turns heeds the coordinator and its mail.
//!
//! [`main_loop`] is the place to start reading.

mod agenda;
mod handover;
mod inspect;
mod main_loop;
mod orders;
mod receiving;
mod state;
mod timing;
mod turn;
mod waiting;

pub use state::{Node, Step};
