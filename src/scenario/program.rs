//! All that a program's scenario files can name: its kinds of model, its policies and its bundled files.

use super::{
    Bundle,
    kinds::Kinds,
    policies::{Policies, PolicySetting},
};
use crate::{
    balance::{Auto, Gaia, GaiaPlus, Policy, Shanker, ShankerKeys, Shuffle},
    input::Problem,
    lp::{Codec, Process},
    models::{self, Kind},
};
use serde::{Serialize, de::DeserializeOwned};
use std::sync::Arc;

/// A simulator with kinds of model and policies of its own, and every command and flag of `nullcube`.
///
#[doc = include_str!("../../docs/programs.md")]
#[derive(Clone)]
#[must_use]
pub struct Program {
    pub(crate) about: Option<String>,
    pub(crate) bundle: Arc<Bundle>,
    pub(super) kinds: Kinds,
    pub(super) policies: Policies,
}

impl Program {
    /// A program with the bundled kinds, policies and scenarios. Its help and its messages call it `name`.
    pub fn new(name: &str) -> Program {
        let bundle = Arc::new(Bundle::standard(name));
        Program { about: None, bundle, kinds: Kinds::default(), policies: Policies::default() }
            .resumable_kind::<models::phold::Phold>()
            .resumable_kind::<models::queueing::Queueing>()
            .resumable_kind::<models::load_sharing::LoadSharing>()
            .resumable_kind::<models::circuit::Circuit>()
            .resumable_kind::<models::trunks::Trunks>()
            .resumable_kind::<models::wireless::Wireless>()
            .resumable_kind::<models::battlefield::Battlefield>()
            .policy("auto", |_| Ok(Auto::new()))
            .policy("gaia", |setting| Gaia::from_keys(setting.table("gaia")?))
            .policy("gaia+", |setting| GaiaPlus::from_keys(setting.table("gaia")?))
            .policy("shanker89", |setting| setting.table::<ShankerKeys>("shanker")?.apply(Shanker::of_1989()))
            .policy("shanker01", |setting| setting.table::<ShankerKeys>("shanker")?.apply(Shanker::of_2001()))
            .policy("shuffle", |setting| Ok(Shuffle::new(setting.seed)))
    }

    /// The sentence at the top of `--help`.
    pub fn about(self, about: impl Into<String>) -> Program {
        Program { about: Some(about.into()), ..self }
    }

    /// Lets scenarios name `K` in `model.kind`. It takes the place of any earlier kind of the same name.
    pub fn kind<K: Kind>(mut self) -> Program {
        self.kinds.add::<K>(None);
        self
    }

    /// As [`kind`](Program::kind), for one whose LPs and messages derive serde. Its runs can be saved with
    /// `--checkpoint` and resumed, and can be spread over ranks with `--mpi`.
    pub fn resumable_kind<K: Kind>(mut self) -> Program
    where
        K::Lp: Serialize + DeserializeOwned,
        <K::Lp as Process>::Message: Serialize + DeserializeOwned,
    {
        self.kinds.add::<K>(Some(Codec::new()));
        self
    }

    /// Lets `balance.policy` and `--balance` choose the policy that `make` gives. It takes the place of any earlier
    /// policy of the same name. A policy with settings reads them with [`PolicySetting::table`].
    pub fn policy<P: Policy + Clone>(
        mut self,
        name: &str,
        make: impl Fn(&mut PolicySetting<'_>) -> Result<P, Problem> + Send + Sync + 'static,
    ) -> Program {
        self.policies.add(name, make);
        self
    }

    /// Compiles a file into the program, usually with `include_str!`, so that it works from any folder.
    ///
    /// The `path` `NAME.toml` makes a scenario and `designs/NAME.toml` a design, which all commands know as `NAME`.
    /// The `path` `data/FILE` makes a data file, which scenarios name as `bundled:FILE`.
    pub fn bundle(mut self, path: &str, text: &'static str) -> Program {
        Arc::make_mut(&mut self.bundle).add(path, text);
        self
    }

    pub(crate) fn name(&self) -> &str {
        &self.bundle.program
    }

    /// The values of `balance.policy`.
    pub(crate) fn policy_names(&self) -> Vec<&str> {
        self.policies.names()
    }
}
