//! A kind and a policy of a user's own, through the public API alone.

use crate::common::Sandbox;
use nullcube::{
    Built, Context, Error, Gathered, Kind, Model, Problem, Process, Program, Setting, Time,
    balance::{Plan, Policy, Sample},
    rand::RngExt,
    report,
    result::{Outcome, StudyOutcome},
    serde_json::json,
};
use serde::{Deserialize, Serialize};

/// Throws a die once in each unit of time.
struct Player {
    sides: u32,
    unit: Time,
    total: u32,
}

impl Process for Player {
    type Message = ();

    fn start(&mut self, cx: &mut Context<'_, ()>) {
        cx.schedule(Time::ZERO, ());
    }

    fn handle(&mut self, (): (), cx: &mut Context<'_, ()>) {
        let throw = cx.rng().random_range(1..=self.sides);
        self.total += throw;
        cx.tally("throw", throw);
        if throw == 6 {
            cx.count("sixes", 1);
        }
        cx.schedule(self.unit, ());
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Dice {
    sides: u32,
    /// A file with each player's name on a line.
    players: String,
    log: Option<String>,
}

impl Kind for Dice {
    const NAME: &'static str = "dice";
    type Lp = Player;

    fn build(&self, setting: &Setting<'_>) -> Result<Built<Player>, Problem> {
        if self.sides == 0 {
            return Err(Problem::new("a die has no side", "give 1 or more").at_key("model.sides"));
        }
        let mut model = Model::new();
        for name in setting.files.read(&self.players)?.lines() {
            model.add_named(name, Player { sides: self.sides, unit: setting.scale.time(1.0), total: 0 });
        }
        let mut built = Built::new(model, |players, _| {
            let total: u32 = players.iter().map(|player| player.total).sum();
            let mut gathered = Gathered::from(json!({ "total": total }));
            gathered.files.push(total.to_string().into_bytes());
            gathered.warnings.extend((total == 4).then(|| "the total is four".to_owned()));
            gathered
        });
        built.outputs.extend(self.log.iter().map(|path| setting.files.locate(path)));
        if self.sides == 1 {
            built.warn("the die has one side");
        }
        Ok(built)
    }
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Idle {
    patience: u32,
}

impl Policy for Idle {
    fn name(&self) -> &str {
        "a name that no scenario knows"
    }

    fn decide(&mut self, _: &Sample) -> Option<Plan> {
        None
    }
}

const GAME: &str = "end = 50\n[model]\nkind = 'dice'\nsides = 6\nplayers = 'bundled:pair.txt'\n";

fn program() -> Program {
    Program::new("casino")
        .kind::<Dice>()
        .policy("idle", |setting| setting.table::<Idle>("idle"))
        .bundle("game.toml", GAME)
        .bundle("designs/sides.toml", "scenario = '../game.toml'\nresponses = ['model.total']")
        .bundle("data/pair.txt", "ann\nben.jr\n")
}

#[track_caller]
fn refusal(text: &str, overrides: &[&str]) -> String {
    let ran = program().scenario_from_text(text, overrides).map_err(Error::from).and_then(|scenario| scenario.run());
    ran.unwrap_err().to_string()
}

#[test]
fn a_kind_runs_from_a_file_with_its_data_and_its_output_beside_it() {
    let sandbox = Sandbox::new();
    sandbox.write("my/game.toml", GAME.replace("bundled:pair.txt'", "three.txt'\nlog = 'total.txt'"));
    sandbox.write("my/three.txt", "a\r\nb\r\nc\r\n");
    let open = |overrides| program().scenario(sandbox.path("my/game.toml"), overrides).unwrap();

    let result = open(&["model.sides=1"]).run().unwrap();
    assert_eq!((result.outcome, result.events, &result.model), (Outcome::EndTime, 150, &json!({ "total": 150 })));
    assert_eq!(sandbox.read("my/total.txt"), "150");
    let refused = open(&["model.log=three.txt"]).run().unwrap_err();
    assert!(refused.to_string().contains("would replace an input"), "{refused}");
}

#[test]
fn a_kind_gets_the_errors_of_a_bundled_one() {
    let unknown = refusal(&GAME.replace("sides", "sdies"), &[]);
    assert_eq!(unknown, "scenario, line 4: model.sdies: unknown key\n  help: did you mean `sides`?");
    assert!(refusal(&GAME.replace('6', "0"), &[]).starts_with("scenario, line 4: model.sides: a die has no side"));
    assert!(refusal(GAME, &["model.sides=0"]).starts_with("--set model.sides=0: "));
    assert!(refusal(GAME, &["model.kind=dise"]).contains("did you mean `dice`?"));
    let design = program().scenario("sides", &[]).err().unwrap();
    assert!(design.to_string().contains("try `casino experiment sides`"), "{design}");
}

#[test]
fn warnings_from_building_and_from_the_run_reach_every_kind_of_result() {
    let overrides = ["model.sides=1", "end=2", "engine=sequential"];
    let expected = ["the die has one side", "the total is four"];
    let scenario = program().scenario("game", &overrides).unwrap();
    assert_eq!(scenario.run().unwrap().warnings, expected);
    assert_eq!(scenario.replicate(3).unwrap().warnings, expected);
    let mut of_experiment = program().experiment("sides", &overrides).unwrap().run().unwrap().warnings;
    // The die is thrown, so nothing tells the experiment that its total can never differ.
    assert!(of_experiment.pop().unwrap().contains("cannot be trusted") && of_experiment == expected);
}

#[test]
fn a_policys_table_is_needed_only_if_it_is_chosen_and_its_result_runs_again() {
    assert!(refusal(GAME, &["balance.policy=idle"]).contains("balance.idle: the key `patience` is missing"));
    assert!(refusal(GAME, &["balance.idle.patiense=1"]).contains("did you mean `patience`?"));
    let first = program().scenario("game", &["balance.policy=idle", "balance.idle.patience=3"]).unwrap().run().unwrap();
    let again = program().scenario_from_text(&report::json(&first), &[]).unwrap().run().unwrap();
    assert_eq!(again.scenario["balance"]["policy"], "idle");
    assert_eq!((again.scenario, again.model), (first.scenario, first.model));
}

#[test]
fn replications_are_the_runs_of_consecutive_seeds_with_a_student_interval() {
    let total = |seed: u64| {
        let run = program().scenario("game", &[&format!("seed={seed}")]).unwrap().run().unwrap();
        run.model["total"].as_f64().unwrap()
    };
    let totals = [7, 8, 9, 10].map(total);
    let mean = totals.iter().sum::<f64>() / 4.0;
    let variance = totals.iter().map(|total| (total - mean).powi(2)).sum::<f64>() / 3.0;
    // The 97.5th percentile of Student's t with three degrees of freedom.
    let half_width = 3.182_446_3 * (variance / 4.0).sqrt();

    for machine in ["description=side by side", "machine.nodes=2"] {
        let result = program().scenario("game", &["seed=7", machine]).unwrap().replicate(4).unwrap();
        let found = result.means["model.total"];
        assert_eq!((result.outcome, found.mean, found.n), (StudyOutcome::Complete, mean, 4));
        assert!((found.half_width().unwrap() - half_width).abs() < 1e-4, "{found:?} against {half_width}");
    }
}

#[test]
fn an_experiment_runs_from_the_library_and_finds_the_known_effect() {
    let design = "scenario = 'game'\nresponses = ['model.total']\nfactor = [{ key = 'model.sides', levels = [1, 6] }]";
    let result = program().experiment_from_text(design, &["end=200"]).unwrap().replications(10).run().unwrap();
    assert_eq!(result.points[0].means["model.total"].mean, 400.0);
    let effect = result.effects[0].estimate;
    assert!((effect.mean - 400.0 * 2.5).abs() < 2.0 * effect.half_width().unwrap(), "{effect:?}");
    assert!(result.to_string().contains("model.sides 1 -> 6") && report::html(&result).contains("model.total"));
}

#[test]
fn the_scenarios_warm_up_is_left_out_of_recordings() {
    let result = program().scenario("game", &["warmup=20"]).unwrap().run().unwrap();
    assert_eq!((result.recorded.all["throw"].count, &result.scenario["warmup"]), (2 * 30, &json!(20.0)));
    assert!(refusal(GAME, &["warmup=-1"]).contains("warmup: -1 is not a time"));
    assert!(refusal(&format!("{GAME}warmup = 1"), &[]).contains("move `warmup` to the top"));

    let unrecorded = program().scenario("phold-small", &["end=2", "warmup=1"]).unwrap().run().unwrap();
    assert!(unrecorded.warnings.iter().any(|warning| warning.contains("`warmup` applies to recordings")));
}

#[test]
fn a_counter_that_a_run_never_used_enters_the_mean_as_zero() {
    // Two throws hold a third of a six on average, and most runs hold none.
    let design =
        "scenario = 'game'\nresponses = ['sixes.count', 'throw.mean', 'recorded.lps.ben.jr.throw.count', 'sixs.count']";
    let experiment = program().experiment_from_text(design, &["end=1"]).unwrap().replications(300).run().unwrap();
    let replications = program().scenario("game", &["end=1"]).unwrap().replicate(300).unwrap();
    for (short, path, expected) in [
        ("sixes.count", "recorded.all.sixes.count", 1.0 / 3.0),
        ("throw.mean", "recorded.all.throw.mean", 3.5),
        ("recorded.lps.ben.jr.throw.count", "recorded.lps.ben.jr.throw.count", 1.0),
    ] {
        let found = experiment.points[0].means[short];
        assert!(found.n == 300 && (found.mean - expected).abs() <= 2.0 * found.half_width().unwrap(), "{found:?}");
        assert_eq!(replications.means[path].mean, found.mean);
    }
    let missing: Vec<_> = experiment.warnings.iter().filter(|warning| warning.contains("no run made")).collect();
    assert!(!experiment.timed && missing.len() == 1 && missing[0].contains("`sixs.count`"), "{missing:?}");
}
