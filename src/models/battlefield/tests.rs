//! The sectors' protocol against the same rules played on one list of units.

use super::{board::Hex, rules::Unit, *};
use crate::{Engine, LpId, Simulation, models::case::Case};
use serde_json::json;

fn case(keys: &str) -> Case<Battlefield> {
    Case::new(keys)
}

const SMALL: &str = "rows = 7\ncolumns = 11\nunits_per_side = 110\ncorridor = 3\nsteps = 40\n";

/// Goes by the distance between centres, not by the board's own list of neighbours.
fn touch(one: Hex, other: Hex) -> bool {
    let centre = |hex: Hex| (f64::from(hex.column) + f64::from(hex.row % 2) / 2.0, f64::from(hex.row) * 0.75f64.sqrt());
    let (one, other) = (centre(one), centre(other));
    (one.0 - other.0).hypot(one.1 - other.1) < 1.01
}

/// The survivors, and the number of attacks.
fn play(keys: &Battlefield) -> (Vec<Unit>, u64) {
    let rules = keys.campaign(&case("").setting()).unwrap().rules;
    let (mut units, mut attacks): (Vec<Unit>, _) = (rules.deploy(keys.units_per_side, keys.corridor).collect(), 0);
    for step in 0..keys.steps {
        let before = units.clone();
        for victim in &mut units {
            for attacker in &before {
                if attacker.side() != victim.side() && touch(attacker.hex, victim.hex) {
                    victim.strength = victim.strength.saturating_sub(rules.damage(step, attacker, victim));
                    attacks += 1;
                }
            }
        }
        units = units.into_iter().filter(|unit| unit.strength > 0).map(|unit| rules.advance(step, unit)).collect();
    }
    (units, attacks)
}

#[test]
fn every_layout_and_redundancy_leaves_the_same_units_as_one_list_does() {
    let (expected, attacks) = play(&toml::from_str(SMALL).unwrap());
    assert!((20..200).contains(&expected.len()), "{} survive", expected.len());
    let standing = [0, 1].map(|side| expected.iter().filter(|unit| unit.side() == side).count());
    let blocks =
        [(1, 1), (2, 3), (1, 4), (5, 1), (16, 16)].map(|(w, h)| format!("block_width = {w}\nblock_height = {h}"));
    for layout in blocks.iter().map(String::as_str).chain(["assignment = 'units'\nprocessors = 5"]) {
        for (combat, movement) in [(false, false), (false, true), (true, false), (true, true)] {
            let keys = format!("{SMALL}{layout}\nredundant_combat = {combat}\nredundant_movement = {movement}");
            let built = case(&keys).build().unwrap();
            let sectors = Simulation::new().engine(Engine::Sequential).run(built.model).unwrap().lps;
            let layout = toml::from_str::<Battlefield>(&keys).unwrap().campaign(&case("").setting()).unwrap().layout;
            for (id, sector) in (0..).map(LpId).zip(&sectors) {
                let mut held = sector.units.clone();
                held.sort_by_key(|unit| unit.id);
                let due = expected.iter().filter(|unit| layout.holders(unit).contains(&id));
                assert!(held.iter().eq(due), "sector {} with\n{keys}", id.0);
            }
            let results = (built.gather)(sectors, Default::default()).results;
            assert_eq!(results["survivors"], json!(standing), "{keys}");
            assert_eq!(results["destroyed"], json!(standing.map(|standing| 110 - standing)), "{keys}");
            assert_eq!(results["count_balanced"], true, "{keys}");
            assert!(combat || results["attacks"] == attacks, "{keys}");
        }
    }
}

#[test]
fn a_lost_unit_upsets_the_count() {
    let built = case(SMALL).build().unwrap();
    let mut sectors = Simulation::new().engine(Engine::Sequential).run(built.model).unwrap().lps;
    sectors.iter_mut().find_map(|sector| sector.tallies.get_mut(5)).unwrap().owned[0] += 1;
    assert_eq!((built.gather)(sectors, Default::default()).results["count_balanced"], false);
}

#[test]
fn redundancy_trades_messages_for_attacks() {
    let [plain, redundant] = [false, true].map(|on| case(&format!("{SMALL}redundant = {on}")).results());
    assert!(redundant["attacks"].as_u64() > plain["attacks"].as_u64());
    assert!(redundant["original_messages"].as_u64() < plain["original_messages"].as_u64());
    assert!(plain["propagated_messages"].as_u64() > Some(0));
    assert_eq!(redundant["propagated_messages"], 0);
}

#[test]
fn smaller_blocks_are_more_efficient_and_send_more() {
    let sweep = [1, 4, 8, 32].map(|size| case(&format!("block_width = {size}\nblock_height = {size}")).results());
    for pair in sweep.windows(2) {
        assert!(pair[0]["efficiency"].as_f64() > pair[1]["efficiency"].as_f64());
        assert!(pair[0]["original_messages"].as_u64() > pair[1]["original_messages"].as_u64());
    }
    assert_eq!(sweep[3]["efficiency"], 1.0 / 16.0);
}

#[test]
fn blocks_wrap_onto_a_grid_of_processors() {
    let layout = Layout::Blocks(Blocks { board: Board { rows: 9, columns: 7 }, height: 3, width: 2 });
    let processors: Vec<usize> = (0..layout.sectors()).map(|sector| layout.processor(LpId(sector), 4)).collect();
    assert_eq!(processors, [0, 1, 0, 1, 2, 3, 2, 3, 0, 1, 0, 1]);
}

#[test]
fn bad_keys_are_blamed() {
    for key in ["rows", "columns", "corridor", "block_width", "block_height", "processors"] {
        assert_eq!(case(&format!("{key} = 0")).refused_key(), format!("model.{key}"));
    }
    for key in ["rows", "units_per_side", "steps"] {
        assert_eq!(case(&format!("{key} = 4000000000")).refused_key(), format!("model.{key}"));
    }
    assert_eq!(case("steps = 1000000").refused_key(), "model");
    assert_eq!(case("units_per_side = 0").results()["survivors"], json!([0, 0]));
    assert_eq!(case("steps = 0").results()["survivors"], json!([500, 500]));
}
