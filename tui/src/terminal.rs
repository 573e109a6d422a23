//! Takes the terminal over, and gives it back however the program ends.

use std::io::{self, BufWriter, Stdout, Write};
use std::mem::ManuallyDrop;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use crossterm::event::{
    DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
};
use crossterm::terminal::{EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode};
use crossterm::{cursor, execute};
use ratatui::backend::CrosstermBackend;

/// Panic messages wait here while the alternate screen, which would swallow them, is up.
static HELD_PANICS: Mutex<Option<Vec<String>>> = Mutex::new(None);

fn held_panics() -> MutexGuard<'static, Option<Vec<String>>> {
    HELD_PANICS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Restores the terminal when dropped, also by a panic.
pub struct Terminal {
    // Ratatui's own drop panics when the terminal has hung up.
    inner: ManuallyDrop<ratatui::Terminal<CrosstermBackend<BufWriter<Stdout>>>>,
}

impl Terminal {
    pub fn enter() -> io::Result<Self> {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let previous = std::panic::take_hook();
            std::panic::set_hook(Box::new(move |panic| match held_panics().as_mut() {
                Some(held) => held.push(panic.to_string()),
                None => previous(panic),
            }));
        });
        let output = BufWriter::with_capacity(1 << 16, io::stdout());
        let terminal =
            Self { inner: ManuallyDrop::new(ratatui::Terminal::new(CrosstermBackend::new(output))?) };
        *held_panics() = Some(Vec::new());
        enable_raw_mode()?;
        execute!(io::stdout(), EnterAlternateScreen, EnableMouseCapture, EnableBracketedPaste)?;
        Ok(terminal)
    }

    pub fn draw(&mut self, render: impl FnOnce(&mut ratatui::Frame)) -> io::Result<()> {
        self.inner.draw(render).map(drop)
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        // A terminal that has gone needs no restoring, so errors are dropped.
        let _ = execute!(
            io::stdout(),
            DisableBracketedPaste,
            DisableMouseCapture,
            LeaveAlternateScreen,
            cursor::Show
        );
        let _ = disable_raw_mode();
        for message in held_panics().take().unwrap_or_default() {
            let _ = writeln!(io::stderr(), "{message}");
        }
    }
}

/// Starts listening at once, and completes at the first signal that asks the program to end.
#[cfg(unix)]
pub fn ending_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let mut hangup = signal(SignalKind::hangup())?;
    let mut quit = signal(SignalKind::quit())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
            _ = hangup.recv() => {}
            _ = quit.recv() => {}
        }
    })
}

#[cfg(not(unix))]
pub fn ending_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async {
        let _ = tokio::signal::ctrl_c().await;
    })
}
