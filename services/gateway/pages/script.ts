/**
 * What the pages gain where scripts run: arrow keys, and going on to the next track. The player keeps
 * one media element, since a phone lets only that go on playing without a tap.
 */
export const SCRIPT = `
const follow = (selector) => document.querySelector(selector)?.click();
const rows = [...document.querySelectorAll('a.row')];

addEventListener('keydown', (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches('input, audio, video')) return;
  const step = { ArrowDown: 1, j: 1, ArrowUp: -1, k: -1 }[event.key];
  const relation = { ArrowLeft: 'prev', ArrowRight: 'next', Backspace: 'up' }[event.key];
  if (step && rows.length > 0) {
    event.preventDefault();
    rows[Math.max(0, rows.indexOf(document.activeElement) + step)]?.focus();
  } else if (relation) follow('[rel=' + relation + ']');
});

const media = document.querySelector('audio, video');
if (media?.closest('.stage')) {
  let current = 0;
  const play = (index) => {
    if (!rows[index]) return follow('[rel=next]');
    rows[current].removeAttribute('aria-current');
    current = index;
    rows[index].setAttribute('aria-current', 'true');
    document.querySelector('#playing').textContent = rows[index].querySelector('bdi').firstChild.textContent;
    media.src = rows[index].href;
    media.play().catch(() => {});
  };
  const skip = () => {
    rows[current].classList.add('missing');
    play(current + 1);
  };
  rows.forEach((row, index) => row.addEventListener('click', (event) => {
    event.preventDefault();
    play(index);
  }));
  rows[0].setAttribute('aria-current', 'true');
  media.addEventListener('ended', () => play(current + 1));
  const fit = () => media.classList.toggle('sound', !media.videoWidth);
  media.addEventListener('loadedmetadata', fit);
  fit();
  media.addEventListener('error', skip);
  if (media.error) skip();
  navigator.mediaSession?.setActionHandler('nexttrack', () => play(current + 1));
  navigator.mediaSession?.setActionHandler('previoustrack', () => play(Math.max(0, current - 1)));
} else media?.addEventListener('ended', () => follow('[data-plays]'));
`;
