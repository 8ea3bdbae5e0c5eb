//! Fits a panel's scales to what it shows.

use super::scale::{Scale, extent};
use super::series::bar_spacing;
use super::{Content, Panel, Series, Style, heat};

/// The share of an axis left free beyond the data.
const PADDING: f64 = 0.05;
/// Series with more points than this run from edge to edge.
const SPARSE: usize = 200;

/// The scales across and up a panel.
pub(super) fn scales(panel: &Panel) -> [Scale<'_>; 2] {
    let series = match &panel.content {
        Content::Series(series) => series,
        Content::Map(map) => return heat::scales(panel, map),
    };
    let bars = || series.iter().filter(|series| series.style.is_bars());
    let reach = bar_spacing(series) / 2.0;
    let bar_edges = bars().flat_map(|bars| bars.points()).flat_map(|[x, _]| [x - reach, x + reach]);
    let across = extent(&panel.x, series.iter().flat_map(Series::outline).map(|[x, _]| x).chain(bar_edges));
    let fills_width = series.iter().all(|series| matches!(series.style, Style::Line | Style::Dashed))
        && series.iter().any(|series| series.y.len() > SPARSE);
    let mut x = Scale::new(&panel.x, across, if fills_width { 0.0 } else { PADDING * 0.8 });
    x.whole = series.iter().all(|series| series.x.are_whole());

    let in_view = |&[at, _]: &[f64; 2]| panel.x.range.is_none_or(|[low, high]| (low..=high).contains(&at));
    let heights = series.iter().flat_map(Series::outline).filter(in_view).map(|[_, y]| y);
    let up = extent(&panel.y, heights.chain(bars().map(|_| 0.0)));
    let mut y = Scale::new(&panel.y, up, PADDING);
    if bars().next().is_some() && panel.y.range.is_none() && up.is_some_and(|[low, _]| low == 0.0) {
        y.ends[0] = 0.0;
    }
    [x, y]
}
