//! The critical-link hybrid scheduling algorithm (HSA). docs/solver.md describes it.
//!
//! Nothing here is trusted: whatever it returns goes through the verifier.

mod classic;
mod critical;
mod exact;
mod failure;
mod genetic;
mod instance;
mod lowering;
mod objective;
mod occupancy;
mod placement;
mod polish;
mod precedence;
mod problem;
mod proofs;
mod random;
mod routing;
#[cfg(test)]
mod samples;
mod search;
mod settings;
mod stop;
mod survey;

pub use failure::Failure;
pub use objective::Objective;
pub use settings::{Algorithm, Part, Settings};
pub use survey::{critical_links, first_routes, survey};

use crate::model::{CarriedOver, Class, Job, Network, Search, Timetable};
use genetic::Evolution;
use lowering::Lowered;
use objective::{Aims, LatencyAim};
use routing::Graph;
use search::Found;

pub struct Solution {
    /// The ids are left for the caller to assign.
    pub timetable: Timetable,
    pub search: Search,
}

pub fn solve(net: &Network, settings: &Settings) -> Result<Solution, Failure> {
    let lowered = Lowered::new(net);
    let keep = settings.keep.map(|timetable| lowered.lower_timetable(timetable));
    let old = settings.old.map(|timetable| lowered.lower_timetable(timetable));
    let settings = Settings { keep: keep.as_deref(), old: old.as_deref(), ..*settings };
    let Solution { timetable, mut search } =
        solve_lowered(lowered.net(), &settings).map_err(|failure| lowered.raise_failure(failure))?;
    for job in search.kept.iter_mut().flat_map(|kept| &mut kept.moved) {
        *job = lowered.raise_job(*job);
    }
    Ok(Solution { timetable: lowered.raise_timetable(timetable), search })
}

fn solve_lowered(net: &Network, settings: &Settings) -> Result<Solution, Failure> {
    (settings.progress)("routing", 0.0);
    let graph = Graph::new(net);
    let instance = survey::routed(net, &graph, settings.keep)?;
    let critical_links = survey::examine(&instance)?;
    let critical: Vec<_> = critical_links.iter().map(|critical| critical.link).collect();

    let Found { mut layout, stage, mut generations } = match settings.algorithm {
        Algorithm::Hsa => search::first_schedule(&instance, &critical, settings)?,
        Algorithm::HsaClassic | Algorithm::Ga => classic::solve(&instance, &critical, settings)?,
    };
    let evictions = layout.history().evictions();
    let released_genes = layout.released_genes().to_vec();

    let may_improve = net.vls_of(Class::TimeTriggered).any(|(vl, _)| !layout.places().is_as_kept(vl));
    let aims = if may_improve && settings.algorithm == Algorithm::Hsa {
        Aims::new(net, settings.objective, &critical)
    } else {
        None
    };
    if let Some(aims) = &aims {
        let evolution = Evolution::new(&layout, stage, aims, &critical, settings);
        (layout, generations) = (evolution.improve(layout), evolution.generations());
    }
    polish::polish(&mut layout, settings.old, aims.map_or(LatencyAim::Rules, |aims| aims.latency()));

    let search = Search {
        algorithm: settings.algorithm.name(),
        objective: settings.objective.name(),
        effort: settings.effort,
        seed: settings.seed,
        stage,
        generations,
        evictions,
        critical_links,
        released_genes,
        placed_anew: Vec::new(),
        kept: settings.keep.map(|_| {
            let unmoved = net.vls.keys().filter(|&vl| layout.places().is_as_kept(vl)).count();
            CarriedOver { unmoved, moved: layout.places().moved().map(Job::Vl).collect() }
        }),
    };
    let timetable = layout.timetable();
    // Freeing the routes of a large network takes a tenth of a second, which another core can spend.
    drop(layout);
    let routes = instance.into_first();
    rayon::spawn(move || drop(routes));
    Ok(Solution { timetable, search })
}
