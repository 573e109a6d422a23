//! Step.

use std::sync::Arc;

use phaselab_proto::v1::{StepRequest, StepResponse, StopReason, step_request};
use phaselab_sim::cancel::Cancel;
use phaselab_sim::event::Schedule;
use phaselab_sim::tools::Breakpoints;

use crate::drive::{Drive, Goal};
use crate::failure::{Failure, Result};
use crate::hub::Hub;
use crate::retries::Ticket;
use crate::session::{Activity, Session};
use crate::{convert, work};

pub async fn step(hub: &Arc<Hub>, request: StepRequest) -> Result<StepResponse> {
    let session = hub.session(&request.id)?;
    // Checked first, so that a bad request does not end free running.
    let (checked, mut request) = (session.clone(), request);
    let (breakpoints, explicit);
    (breakpoints, explicit, request) = work::blocking(hub, move |_, _| {
        let (breakpoints, explicit) = check(&checked, &request)?;
        Ok((breakpoints, explicit, request))
    })
    .await?;
    let paused = session.enter();
    let turn = (session.driver.clone().lock_owned().await, hub.admit()?);
    work::blocking(hub, move |hub, cancel| {
        let _turn = turn;
        let ticket = hub.ticket(("step", &request.id), &request.request_id, &request)?;
        if let Some((step, stop_reason)) = ticket.earlier.as_ref().and_then(|earlier| earlier.ended) {
            return Ok(StepResponse { step, stop_reason, simulation: Some(session.summary()?) });
        }
        let call = Call { session: &session, ticket, cancel };
        let (goal, began) = call.begin(request, explicit)?;
        let interrupted = || paused.is_cancelled() || cancel.is_cancelled() || hub.is_closing();
        let receipt = call.ticket.receipt(session.id, began, None);
        let drive =
            Drive { session: &session, goal, breakpoints, pace: 0.0, interrupted: &interrupted, receipt };
        let outcome = drive.run(cancel).and_then(|activity| {
            let abandoned = activity.stop_reason == StopReason::Paused && !paused.is_cancelled();
            call.end(activity, began, abandoned)
        });
        outcome.inspect_err(|failure| session.set_activity(Activity::after(failure)))
    })
    .await
}

fn check(session: &Session, request: &StepRequest) -> Result<(Breakpoints, Option<Schedule>)> {
    let explicit = match &request.goal {
        Some(step_request::Goal::Schedule(list)) => Some(convert::schedule(list)?),
        Some(step_request::Goal::UntilLegitimate(false) | step_request::Goal::UntilDone(false)) => {
            return Err(Failure::invalid("goal", "`until_legitimate` and `until_done` can only be true"));
        }
        _ => None,
    };
    let system = session.with(|live| Ok(live.system()))?;
    let steering = convert::steering(0, request.scheduler.clone(), explicit.clone());
    phaselab_sim::event::merge(&system, &[], steering)?;
    Ok((Breakpoints::parse(&system, &request.breakpoints)?, explicit))
}

struct Call<'a> {
    session: &'a Session,
    ticket: Ticket<'a>,
    cancel: &'a Cancel,
}

impl Call<'_> {
    /// The goal, and the step and round from which it counts: a retry goes on toward the same one.
    fn begin(&self, request: StepRequest, explicit: Option<Schedule>) -> Result<(Goal, (u64, u64))> {
        self.session.with(|live| {
            let status = &live.record().progress.status;
            let earlier = self.ticket.earlier.as_ref();
            let began = earlier.map_or((status.step, status.total_rounds), |earlier| earlier.began);
            let explicit_steps = explicit.as_ref().map_or(0, Schedule::len) as u64;
            let events = convert::steering(began.0, request.scheduler, explicit);
            if earlier.is_none() && !events.is_empty() {
                live.add_events(events, explicit_steps, self.cancel)?;
                live.commit(self.ticket.receipt(self.session.id, began, None).as_ref())?;
            }
            let only_explicit = live.record().progress.scheduler.is_none();
            let goal = match request.goal.unwrap_or(step_request::Goal::Steps(1)) {
                step_request::Goal::Steps(steps) => Goal::Step(began.0.saturating_add(steps)),
                step_request::Goal::Schedule(_) => Goal::Step(began.0.saturating_add(explicit_steps)),
                step_request::Goal::Rounds(rounds) => Goal::Rounds(began.1.saturating_add(rounds)),
                step_request::Goal::UntilDone(_) if only_explicit => Goal::Step(u64::MAX),
                step_request::Goal::UntilDone(_) | step_request::Goal::UntilLegitimate(_) => Goal::Legitimate,
            };
            Ok((goal, began))
        })
    }

    /// Commits the steps, even of a call that was `abandoned` by its client or by the server.
    fn end(&self, activity: Activity, began: (u64, u64), abandoned: bool) -> Result<StepResponse> {
        self.session.with(|live| {
            let (step, stop_reason) = (live.steps(), activity.stop_reason.into());
            let ended = Some((step, stop_reason)).filter(|_| !abandoned);
            live.commit(self.ticket.receipt(self.session.id, began, ended).as_ref())?;
            self.session.set_activity(activity);
            ended.ok_or(phaselab_sim::Error::Cancelled)?;
            Ok(StepResponse { step, stop_reason, simulation: Some(self.session.summary_of(live)) })
        })
    }
}
