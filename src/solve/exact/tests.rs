use super::{Answer, Choices, CompleteSearch, Decision, Member};
use crate::solve::occupancy::Occupancy;
use crate::solve::problem::{Alternatives, Assignment, Slots};
use crate::solve::samples::{Cells, are_apart, cells, each_instance, each_instance_with, positions};
use crate::solve::stop::Stop;

/// Whether one of each job's choices can be taken, with all apart.
fn can_choose(choices: &[Vec<Cells>]) -> bool {
    let Some((first, rest)) = choices.split_first() else { return true };
    first.iter().any(|chosen| {
        let apart = |all: &Vec<Cells>| all.iter().copied().filter(|other| are_apart(chosen, other)).collect();
        let mut left: Vec<Vec<_>> = rest.iter().map(apart).collect();
        left.sort_by_key(Vec::len);
        can_choose(&left)
    })
}

#[test]
fn it_answers_as_exhaustive_search_does() {
    let mut schedules = 0;
    let mut proofs = 0;
    each_instance(400, 4, |instance, _| {
        let net = instance.net();
        let cycle = Slots::at_least(instance.net(), instance.net().cycle);
        let member = |job| Member::new(job, instance.first()[job].tree.clone());
        let members: Vec<_> = net.vls.keys().map(member).collect();
        let mut search = CompleteSearch::new(instance.problem(), &members, instance.reserved());
        // It runs one step at a time, since a search must be able to go on where it was left.
        let answer = std::iter::repeat_with(|| search.run(1, Stop::default())).find(|answer| *answer != Answer::Open);
        if let Some(Answer::Schedule(offsets)) = answer {
            assert!(members.iter().zip(&offsets).all(|(member, offsets)| member.tree.allows(offsets)));
            assert!(can_choose(
                &members
                    .iter()
                    .zip(&offsets)
                    .map(|(member, at)| vec![cells(&member.tree, at, cycle)])
                    .collect::<Vec<_>>()
            ));
            schedules += 1;
            return;
        }
        let all = |member: &Member| positions(&member.tree).iter().map(|at| cells(&member.tree, at, cycle)).collect();
        let mut choices: Vec<Vec<_>> = members.iter().map(all).collect();
        choices.sort_by_key(Vec::len);
        if choices.iter().map(|each| each.len() as f64).product::<f64>() < 3e8 {
            assert!(!can_choose(&choices), "{:?}", net.vls);
            proofs += 1;
        }
    });
    assert!(schedules > 80 && proofs > 50, "{schedules} schedules, {proofs} proofs");
}

/// Whether each member has a place that is free, in time and in memory, beside those before it.
fn can_place(occupancy: &mut Occupancy, members: &[(Member, Vec<Vec<Slots>>)]) -> bool {
    let Some(((member, places), rest)) = members.split_first() else { return true };
    places.iter().any(|offsets| {
        let assignment = Assignment { tree: member.tree.clone(), offsets: offsets.clone() };
        if occupancy.in_the_way(member.job, &assignment, &|_| 1) != Some(Vec::new()) {
            return false;
        }
        occupancy.insert(member.job, &assignment);
        let fits = can_place(occupancy, rest);
        occupancy.remove(member.job, &assignment);
        fits
    })
}

#[test]
fn it_keeps_a_limit_on_memory_as_exhaustive_search_does() {
    let mut schedules = 0;
    let mut proofs_by_memory = 0;
    each_instance_with(", limits: {frame_memory: 400B}", 300, 3, |instance, _| {
        let problem = instance.problem();
        let members: Vec<_> =
            instance.first().entries().map(|(job, first)| Member::new(job, first.tree.clone())).collect();
        let only_route =
            |member: &Member| Alternatives { job: member.job, trees: vec![member.tree.clone()], are_all: true };
        let mut judge = |members: &[Member], offsets: Vec<Vec<Slots>>| {
            let places: Vec<_> = members.iter().cloned().zip(offsets.into_iter().map(|at| vec![at])).collect();
            assert!(can_place(&mut instance.reserved().clone(), &places));
            schedules += 1;
            true
        };
        let mut choices = Choices::new(problem, instance.reserved(), &|_| true, 100_000_000, Stop::default());
        match choices.decide(members.iter().map(only_route).collect(), &mut judge) {
            Decision::Accepted => {}
            Decision::Open => panic!("left open"),
            Decision::Impossible => {
                let places: Vec<_> = members.iter().map(|member| (member.clone(), positions(&member.tree))).collect();
                if places.iter().map(|(_, each)| each.len()).product::<usize>() < 3_000_000 {
                    assert!(!can_place(&mut instance.reserved().clone(), &places));
                    let without_limit =
                        CompleteSearch::new(problem, &members, instance.reserved()).run(1 << 30, Stop::default());
                    proofs_by_memory += usize::from(without_limit != Answer::Impossible);
                }
            }
        }
    });
    assert!(schedules > 30 && proofs_by_memory > 30, "{schedules} schedules, {proofs_by_memory} proofs");
}
