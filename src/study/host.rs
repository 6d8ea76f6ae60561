//! Finding out what times are being taken on.

use crate::{host::cores, machine::Machine, result::Host};
use std::{env::consts, fs};

pub(super) fn describe() -> Host {
    Host {
        cpu: cpu_name().unwrap_or_else(|| consts::ARCH.to_owned()),
        cores: Machine::new().parallelism(),
        topology: Some(cores::topology(&[])),
        system: format!("{} {}", consts::OS, consts::ARCH),
        version: env!("CARGO_PKG_VERSION").to_owned(),
        build: if cfg!(debug_assertions) { "debug" } else { "release" }.to_owned(),
    }
}

fn cpu_name() -> Option<String> {
    let info = fs::read_to_string("/proc/cpuinfo").ok()?;
    let mut entries = info.lines().filter_map(|line| line.split_once(':'));
    entries.find(|(key, _)| key.trim() == "model name").map(|(_, name)| name.trim().to_owned())
}
