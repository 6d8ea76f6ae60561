//! Running the binary from tests.

// Each test file uses its own part of this.
#![allow(dead_code)]

use serde_json::Value;
use std::{
    fs,
    path::PathBuf,
    process::{Command, Output},
};
use tempfile::TempDir;

/// What one call of the binary did.
#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Ran {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!stderr.contains("panicked at"), "{stderr}");
        Ran { code: output.status.code().expect("a signal ended it"), stdout, stderr }
    }
}

impl Ran {
    /// Standard output as JSON, whatever the exit code.
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }

    /// Asserts exit code 0.
    #[track_caller]
    pub fn ok(self) -> Ran {
        assert_eq!(self.code, 0, "{}", self.stderr);
        self
    }

    /// Asserts exit code 2, with nothing on standard output and each of `words` in the message.
    #[track_caller]
    pub fn refused(&self, words: &[&str]) {
        assert_eq!((self.code, self.stdout.as_str()), (2, ""), "expected {words:?}: {}", self.stderr);
        for word in words {
            assert!(self.stderr.contains(word), "`{word}` is not in: {}", self.stderr);
        }
    }
}

/// A temporary working directory, for scenarios that read or write files.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Sandbox {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The binary, ready to start here.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_nullcube"));
        command.args(arguments).current_dir(self.0.path());
        command
    }

    pub fn nullcube(&self, arguments: &[&str]) -> Ran {
        self.command(arguments).output().unwrap().into()
    }

    /// `run --json -`. `scenario` is a name or a path, or TOML, which is saved as `scenario.toml`.
    pub fn attempt(&self, scenario: &str, flags: &[&str]) -> Ran {
        let is_toml = scenario.contains(['\n', '=']);
        if is_toml {
            self.write("scenario.toml", scenario);
        }
        self.nullcube(&[&["run", if is_toml { "scenario.toml" } else { scenario }, "--json", "-"], flags].concat())
    }

    /// The result of an [`attempt`](Sandbox::attempt) that must reach its end.
    #[track_caller]
    pub fn run(&self, scenario: &str, flags: &[&str]) -> Value {
        self.attempt(scenario, flags).ok().json()
    }

    /// Asserts that several node counts, and random migrations, give the sequential engine's answer.
    /// Returns the sequential engine's result.
    #[track_caller]
    pub fn assert_one_answer(&self, scenario: &str, flags: &[&str]) -> Value {
        let reference = self.run(scenario, &[flags, &["--engine", "sequential"]].concat());
        assert_ne!(reference["events"], 0, "an empty run proves nothing");
        let machines: [&[&str]; 4] = [
            &["--nodes", "1"],
            &["--nodes", "2"],
            &["--nodes", "5", "--set", "machine.mapping=random"],
            &["--nodes", "3", "--balance", "shuffle"],
        ];
        for machine in machines {
            let result = self.run(scenario, &[flags, machine].concat());
            for key in ["outcome", "events", "digest", "model"] {
                assert_eq!(result[key], reference[key], "`{key}` differs with {machine:?}");
            }
        }
        reference
    }
}

/// [`Sandbox::nullcube`] in an empty directory.
pub fn nullcube(arguments: &[&str]) -> Ran {
    Sandbox::new().nullcube(arguments)
}

/// [`Sandbox::attempt`] in an empty directory.
pub fn attempt(scenario: &str, flags: &[&str]) -> Ran {
    Sandbox::new().attempt(scenario, flags)
}

/// [`Sandbox::run`] in an empty directory.
#[track_caller]
pub fn run(scenario: &str, flags: &[&str]) -> Value {
    Sandbox::new().run(scenario, flags)
}

/// [`Sandbox::assert_one_answer`] in an empty directory.
#[track_caller]
pub fn assert_one_answer(scenario: &str, flags: &[&str]) -> Value {
    Sandbox::new().assert_one_answer(scenario, flags)
}

/// The binary of an example. Plain `cargo test` builds it, but `cargo test --test NAME` does not.
pub fn example(name: &str) -> PathBuf {
    let file = format!("examples/{name}{}", std::env::consts::EXE_SUFFIX);
    let path = PathBuf::from(env!("CARGO_BIN_EXE_nullcube")).with_file_name(file);
    assert!(path.exists(), "run `cargo build --example {name}` first");
    path
}
