//! Gate-level logic from an ISCAS `.bench` netlist, with one clock cycle for each input vector.

mod activity;
mod bench;
mod element;
mod gate;
mod keys;
mod logic;
mod netlist;
#[cfg(test)]
mod tests;
mod timing;
mod vcd;
mod vectors;

pub(crate) use keys::Circuit;

use crate::{Built, Gathered, Kind, LpId, Model, Problem, Scale, Setting, Shared, Time, models::wording::some_names};
use element::{Clock, Element, FlipFlop, Input, Probe};
use gate::{Count, Gate, Lookup, Net};
use logic::{Driver, Logic};
use netlist::Netlist;
use serde_json::{Value, json};
use timing::Timing;
use vectors::Vectors;

impl Kind for Circuit {
    const NAME: &'static str = "circuit";

    type Lp = Element;

    fn build(&self, setting: &Setting<'_>) -> Result<Built<Element>, Problem> {
        let text = setting.files.read(&self.netlist)?;
        let netlist =
            Netlist::parse(&text, self.mux_select).map_err(|problem| setting.in_file(&self.netlist, problem))?;
        let timing = Timing::new(self, &netlist, setting)?;
        let clock = Shared::new(Clock { period: timing.period, vectors: self.stimulus(&netlist, setting)? });
        if clock.edge(clock.vectors.count) == Time::NEVER {
            let cause = format!("{} clock cycles would run beyond the last time", clock.vectors.count);
            return Err(Problem::new(cause, "shorten the delays, or set a coarser `resolution`").at_key("model"));
        }

        // A signal that is listed as an output twice has one probe.
        let mut probed = netlist.outputs.clone();
        probed.sort_unstable();
        probed.dedup();
        let model = wire(&netlist, &probed, &timing, &clock, self.vcd.is_some());
        let reading = Reading {
            columns: netlist.outputs.iter().map(|output| probed.partition_point(|other| other < output)).collect(),
            waves: self
                .vcd
                .as_ref()
                .map(|_| probed.iter().map(|&signal| netlist.signals[signal].name.into()).collect()),
            clock,
            scale: setting.scale,
            results: json!({
                "gates": netlist.gates().count(),
                "flip_flops": netlist.flip_flops(),
                "longest_path": setting.scale.units(timing.longest_path),
                "period": setting.scale.units(timing.period),
            }),
        };
        let mut built = Built::new(model, move |elements, reached| reading.gather(&elements, reached));
        built.outputs.extend(self.vcd.iter().map(|path| setting.files.locate(path)));
        self.warnings(&netlist, &timing, setting).into_iter().for_each(|warning| built.warn(warning));
        Ok(built)
    }
}

impl Circuit {
    fn warnings(&self, netlist: &Netlist<'_>, timing: &Timing, setting: &Setting<'_>) -> Vec<String> {
        let mut warnings = Vec::new();
        let undriven: Vec<_> = netlist.signals.iter().filter(|signal| signal.is_undriven()).collect();
        if let Some(first) = undriven.first() {
            warnings.push(format!(
                "{}, line {}: nothing drives {}; no output depends on this, so 0 is assumed",
                self.netlist,
                first.line,
                some_names(undriven.iter().map(|signal| signal.name))
            ));
        }
        if setting.end.is_some_and(|end| end < timing.period) {
            let period = setting.scale.units(timing.period);
            warnings.push(format!(
                "the run ends within the first clock period of {period}, so it has no outputs; raise or remove `end`"
            ));
        }
        warnings
    }

    fn stimulus(&self, netlist: &Netlist<'_>, setting: &Setting<'_>) -> Result<Vectors, Problem> {
        let (inputs, outputs) = (netlist.input_names(), netlist.outputs.len());
        match (&self.vectors, self.random_vectors) {
            (Some(path), None) => Vectors::parse(&setting.files.read(path)?, &inputs, outputs)
                .map_err(|problem| setting.in_file(path, problem)),
            (None, Some(count)) => Vectors::random(count, inputs.len(), outputs, setting.seed)
                .map_err(|problem| problem.at_key("model.random_vectors")),
            (Some(_), Some(_)) => Err(Problem::new("both `vectors` and `random_vectors` are given", "keep one")
                .at_key("model.random_vectors")),
            (None, None) => {
                let remedy = "name a file in `vectors`, or give a count in `random_vectors`";
                Err(Problem::new("the circuit has no vectors", remedy).at_key("model"))
            }
        }
    }
}

/// Signal `i` becomes LP `i`. The probes follow.
fn wire(
    netlist: &Netlist<'_>,
    probed: &[usize],
    timing: &Timing,
    clock: &Shared<Clock>,
    waves: bool,
) -> Model<Element> {
    let mut model = Model::new();
    let mut readers = vec![Vec::new(); netlist.signals.len()];
    let (changes, at_rest) = (activity::changes(netlist), netlist.at_rest());
    let reads = netlist.signals.iter().map(|signal| &signal.inputs[..]).chain(probed.chunks(1));
    for (inputs, reader) in reads.zip((0..).map(LpId)) {
        for &input in inputs {
            readers[input].push(reader);
            model.link(LpId(input as u32), reader, timing.delays[input]);
        }
        let own = changes.get(reader.index()).copied().unwrap_or(0.0);
        model.weigh(reader, own + inputs.iter().map(|&input| changes[input]).sum::<f64>());
    }
    let mut columns = 0;
    for (number, (signal, readers)) in netlist.signals.iter().zip(readers).enumerate() {
        let net = Net::new(readers, timing.delays[number], at_rest[number]);
        let inputs = &signal.inputs[..];
        let element = match &signal.driver {
            Driver::Gate(_, Logic::Counting(logic)) => {
                Element::Gate(Gate::new(net, Count::new(*logic, inputs, &at_rest), inputs))
            }
            Driver::Gate(_, Logic::Table(table)) => {
                Element::Table(Box::new(Gate::new(net, Lookup::new(table.clone(), inputs, &at_rest), inputs)))
            }
            Driver::FlipFlop { .. } => Element::FlipFlop(FlipFlop::new(net, clock.clone(), at_rest[inputs[0]])),
            Driver::Tied(_) => Element::Tied,
            Driver::Input => {
                columns += 1;
                Element::Input(Input { net, clock: clock.clone(), column: columns - 1 })
            }
        };
        model.add_named(signal.name, element);
    }
    for &signal in probed {
        let probe = Box::new(Probe::new(clock.clone(), at_rest[signal], waves));
        model.add_named(format!("OUTPUT({})", netlist.signals[signal].name), Element::Probe(probe));
    }
    model
}

/// How to read the probes once the run is over.
struct Reading {
    /// The probe of each OUTPUT line.
    columns: Vec<usize>,
    /// The probes' names, if waveforms are wanted.
    waves: Option<Vec<String>>,
    clock: Shared<Clock>,
    scale: Scale,
    /// What is known before the run.
    results: Value,
}

impl Reading {
    fn gather(self, elements: &[Element], reached: Time) -> Gathered {
        let Reading { columns, waves, clock, scale, mut results } = self;
        let probes =
            elements.iter().filter_map(|lp| if let Element::Probe(probe) = lp { Some(&**probe) } else { None });
        let probes: Vec<&Probe> = probes.collect();
        // `reached` has been through a float, and may fall a tick short of the last edge.
        let reached = if probes.iter().all(|probe| probe.finished) { clock.edge(clock.vectors.count) } else { reached };
        let cycles = 0..clock.cycle(reached).min(clock.vectors.count);
        results["vectors"] = cycles.len().into();
        results["inputs"] = cycles.clone().map(|cycle| digits(clock.vectors.get(cycle).iter().copied())).collect();
        results["outputs"] =
            cycles.map(|cycle| digits(columns.iter().map(|&probe| probes[probe].settled(cycle)))).collect();
        let files = waves.map(|names| {
            let values = probes.iter().map(|probe| probe.wave.as_deref().unwrap_or_default());
            vcd::dump(&names.iter().map(String::as_str).zip(values).collect::<Vec<_>>(), reached, scale)
        });
        let mut gathered = Gathered::from(results);
        gathered.files.extend(files);
        gathered
    }
}

fn digits(bits: impl Iterator<Item = bool>) -> String {
    bits.map(|high| if high { '1' } else { '0' }).collect()
}
