use super::*;
use serde::Deserialize;
use std::collections::BTreeMap;

#[derive(Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Plant {
    station: Vec<Station>,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Station {
    name: String,
    law: Law,
    #[serde(default)]
    route: BTreeMap<String, f64>,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(tag = "dist", rename_all = "kebab-case", deny_unknown_fields)]
enum Law {
    Erlang { mean: f64, stages: u32 },
}

const PLANT: &str = r#"
[[station]]
name = "Name"
law = { dist = "erlang", mean = 1.0, stages = 2 }
route = { Mean = 0.5, mean = 0.25 }

[[station]]
name = "v1.2"
law = { dist = "erlang", mean = 3.5, stages = 4 }
"#;

fn read(text: &str, assignments: &[&str]) -> Result<Plant, String> {
    let mut document =
        Document::parse("plant.toml", text, &Bundle::standard("test").into()).map_err(|problem| problem.to_string())?;
    let set = assignments.iter().try_for_each(|assignment| document.set(&Override::parse(assignment)?));
    set.and_then(|()| document.read("")).map_err(|problem| problem.to_string())
}

#[test]
fn keys_and_keywords_take_any_case_and_names_keep_theirs() {
    let shouted = [("station", "Station"), ("name =", "NAME ="), ("dist", "Dist"), ("erlang", "ERLANG")]
        .into_iter()
        .chain([("mean = 1.0", "MEAN = 1"), ("stages = 2", "Stages = 2.0"), ("route", "Route")])
        .fold(PLANT.to_owned(), |text, (plain, other)| text.replace(plain, other));
    let plant = read(&shouted, &[]).unwrap();
    assert_eq!(plant, read(PLANT, &[]).unwrap());
    assert_eq!(plant.station[0].name, "Name");
    assert_eq!(Vec::from_iter(plant.station[0].route.keys()), ["Mean", "mean"]);
}

#[test]
fn overrides_reach_elements_by_index_and_by_name() {
    let changes = ["station.\"v1.2\".law.mean=9", "STATION.0.route.mean=", "station.Name.name=bare text"];
    let edited = PLANT.replace("3.5", "9").replace(", mean = 0.25", "").replace("\"Name\"", "\"bare text\"");
    assert_eq!(read(PLANT, &changes).unwrap(), read(&edited, &[]).unwrap());
    let added = read(PLANT, &["station.2={ name = 'c', law = { dist = 'erlang', mean = 1, stages = 1 } }"]);
    assert_eq!(added.unwrap().station[2].name, "c");
}

#[test]
fn errors_name_the_line_or_the_flag() {
    let cases: [(&str, &str, &[&str], &str); 7] = [
        (
            "mean = 3.5",
            "maen = 3.5",
            &[],
            "plant.toml, line 9: station.1.law.maen: unknown key\n  help: did you mean `mean`?",
        ),
        ("name = \"v1.2\"", "", &[], "plant.toml, line 7: station.1: the key `name` is missing"),
        (
            "stages = 4",
            "stages = 4.5",
            &[],
            "line 9: station.1.law: 4.5 does not fit here\n  help: give a whole number",
        ),
        ("route", "NAME = 'x'\nroute", &[], "line 2: station.0: `name` is given twice"),
        ("", "", &["station.0.route.x=far"], "--set station.0.route.x=far: station.0.route.x: the text \"far\""),
        ("", "", &["station.Nmae.name=x"], "`station` has no element `Nmae`\n  help: did you mean `Name`?"),
        ("", "", &["station.0.name.x=1"], "`station.0.name` is a single value"),
    ];
    for (old, new, changes, expected) in cases {
        let message = read(&PLANT.replacen(old, new, 1), changes).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn deep_nesting_is_refused_without_using_up_the_stack() {
    for depth in [40, 100_000] {
        let (list, key) = ("[".repeat(depth) + &"]".repeat(depth), vec!["a"; depth].join("."));
        for text in [format!("a = {list}"), format!("{key} = 1"), format!("[{key}]")] {
            assert!(Document::parse("deep.toml", &text, &Bundle::standard("test").into()).is_err());
        }
        let mut document = Document::parse("flat.toml", "", &Bundle::standard("test").into()).unwrap();
        assert!(document.set(&Override::new(&key, 1, "a flag")).is_err());
        assert!(document.set(&Override::new("a", list, "a flag")).is_err());
    }
}
