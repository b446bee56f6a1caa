/** The one style sheet of the gateway's pages. */
export const STYLE = `
:root { color-scheme: light dark; --page: #f6f5f1; --card: #fff; --text: #1d232b; --soft: #5b6470;
  --line: #e1dfd8; --hover: #f0f4f8; --accent: #0b5cad; --on-accent: #fff; --bad: #a8271c; }
@media (prefers-color-scheme: dark) {
  :root { --page: #14171c; --card: #1c2027; --text: #e6e8eb; --soft: #9ba4b0;
    --line: #2e343e; --hover: #252b35; --accent: #7db7f5; --on-accent: #0d1b2a; --bad: #ff9b90; }
}
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { max-width: 60rem; margin: 0 auto; padding: 1.25rem 1rem 2rem; background: var(--page);
  color: var(--text); font: 1rem/1.45 system-ui, sans-serif; overflow-wrap: anywhere; }
a { color: var(--accent); text-decoration: none; }
a:hover { text-decoration: underline; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
h1 { margin: .1rem 0; font-size: 1.5rem; line-height: 1.25; }
p { margin: 0; }
small, .soft, footer { color: var(--soft); font-size: .875rem; }
footer { margin-top: 1.5rem; text-align: center; }
svg { flex: none; width: 1.25rem; height: 1.25rem; fill: none; stroke: currentColor; stroke-width: 1.75;
  stroke-linecap: round; stroke-linejoin: round; }
.crumbs a { display: inline-block; padding: .25rem 0; }
.crumbs span { margin: 0 .4rem; }
.bar { display: flex; flex-wrap: wrap; align-items: center; gap: .5rem; margin: 1rem 0; }
.lists { display: flex; flex-wrap: wrap; margin-left: auto; font-size: .875rem; }
.lists a { padding: .75rem .45rem; }
.bar .soft { flex: 1; text-align: center; }
.button, button, ::file-selector-button { display: inline-flex; align-items: center; gap: .35rem;
  min-height: 2.75rem; padding: 0 .85rem; border: 1px solid var(--line); border-radius: .5rem;
  background: var(--card); color: var(--text); font: inherit; cursor: pointer; white-space: nowrap; }
a.button:hover, button:hover { border-color: var(--accent); text-decoration: none; }
span.button { opacity: .45; cursor: default; }
.main { border-color: var(--accent); background: var(--accent); color: var(--on-accent); font-weight: 600; }
::file-selector-button { margin-right: .75rem; }
input { flex: 1 1 5rem; min-width: 0; color: inherit; font: inherit; }
input[type=file] { flex-basis: 16rem; }
input[type=text] { min-height: 2.75rem; padding: 0 .6rem; border: 1px solid var(--line);
  border-radius: .5rem; background: var(--page); font-family: ui-monospace, monospace; }
.card { display: block; width: 100%; margin: 1rem 0; padding: 0; overflow: hidden; list-style: none;
  border: 1px solid var(--line); border-radius: .75rem; background: var(--card); }
.card li + li { border-top: 1px solid var(--line); }
.padded { padding: 1rem; }
.padded .bar { margin: .4rem 0 0; }
.empty { padding: 2.5rem 1rem; color: var(--soft); text-align: center; }
.notice { border-left: 4px solid var(--accent); }
.row { display: grid; grid-template-columns: auto 1fr 4rem 8.5rem; align-items: center; gap: 0 .75rem;
  min-height: 2.75rem; padding: .45rem 1rem; color: inherit; outline-offset: -3px; }
.row:focus-visible { border-radius: .7rem; }
a.row:hover, a.row:focus-visible, .row[aria-current] { background: var(--hover); text-decoration: none; }
.row[aria-current] { color: var(--accent); font-weight: 600; }
.row svg { color: var(--soft); }
.row .folder, .row[aria-current] svg { color: var(--accent); }
.row > small { text-align: right; font-variant-numeric: tabular-nums; }
.row span small { display: block; font-weight: 400; }
.track { grid-template-columns: minmax(1.25rem, auto) 1fr auto; scroll-margin-top: 55vh; }
.missing bdi { color: var(--soft); text-decoration: line-through; }
.missing small { color: var(--bad); }
.stage { position: sticky; top: 0; padding: .75rem 0 .25rem; background: var(--page); }
.stage .bar { flex-wrap: nowrap; justify-content: center; margin: .5rem 0 .25rem; }
.stage .notice { margin: .5rem 0 0; padding: .5rem .75rem; font-size: .875rem; }
[aria-pressed=true] { border-color: var(--accent); background: var(--accent); color: var(--on-accent); }
#trouble { border-left-color: var(--bad); }
#now { display: flex; align-items: center; gap: 1rem; margin-bottom: .75rem; }
#now p { min-width: 0; }
#now bdi { display: block; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
#playing { font-size: 1.125rem; font-weight: 600; }
.cover { position: relative; display: grid; flex: none; place-items: center; width: 6rem; height: 6rem;
  overflow: hidden; border-radius: .5rem; background: var(--line); color: var(--soft); }
.cover svg { width: 40%; height: 40%; }
.cover img { position: absolute; inset: 0; width: 100%; height: 100%; object-fit: cover; }
.single #now { flex-direction: column; text-align: center; }
.single #now bdi { white-space: normal; }
.single .cover:has(img:not([hidden])) { width: min(18rem, 70vw); height: min(18rem, 70vw); }
.stage:has(video:not(.sound)) .cover { display: none; }
audio { display: block; width: 100%; }
video.card { max-height: max(50vh, 100vh - 17rem); background: #000; }
.stage video { display: block; width: 100%; max-height: 45vh; border-radius: .75rem; background: #000; }
.stage video.sound { height: 54px; background: none; }
img { display: block; max-width: 100%; max-height: max(50vh, 100vh - 17rem); margin: auto; }
iframe.card { height: max(50vh, 100vh - 17rem); background: #fff; }
pre { font: .875rem/1.5 ui-monospace, monospace; white-space: pre-wrap; tab-size: 4; }
@media (max-width: 36rem) {
  .row:not(.track) { grid-template-columns: auto 1fr auto; }
  .row .date { display: none; }
  .stage .bar > * { flex: 1; justify-content: center; gap: .2rem; padding: 0 .25rem; font-size: .875rem; }
  .stage .cover { width: 4rem; height: 4rem; }
}
@media (max-height: 30rem) {
  .stage { position: static; }
}
`;
