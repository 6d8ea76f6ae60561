//! A packet network on a torus or a hypercube, with every command of `nullcube`. Its README.md is the guide.

mod host;
mod message;
mod network;
mod port;
mod router;
mod topology;

fn main() -> std::process::ExitCode {
    nullcube::Program::new("network")
        .about("A packet network on a torus or a hypercube")
        .resumable_kind::<network::Network>()
        .main()
}
