//! The library and the command line, as their users meet them. They are one program, since each would be linked apart.

#[path = "../common/mod.rs"]
mod common;

mod building;
mod bundled_models;
mod checkpoints;
mod cli;
mod figures;
mod files;
mod formats;
mod hangs;
mod load_sharing;
mod network;
mod papers;
mod program;
mod recording;
mod released_records;
mod reports;
mod resources;
mod signals;
mod speedup;
mod stepped;
mod study;
mod tutorial;
