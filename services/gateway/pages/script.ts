// What the pages gain where scripts run. These parts are one script, in this order.

/** Arrow keys in a list. */
const KEYS = `
const find = (selector) => document.querySelector(selector);
const rows = [...document.querySelectorAll('a.row')];
const media = find('audio, video');
const stage = media?.closest('.stage');
const keys = { ArrowLeft: '[rel=prev]', ArrowRight: '[rel=next]', Backspace: '[rel=up]' };
if (media) Object.assign(keys, { p: '#previous', n: '#next', s: '#shuffle' });
if (stage) Object.assign(keys, { ArrowLeft: '#previous', ArrowRight: '#next' });

addEventListener('keydown', (event) => {
  const { key, target } = event;
  if (event.altKey || event.ctrlKey || event.metaKey || target.matches('input')) return;
  if (target === media && !/^[a-z]$/i.test(key)) return;
  const step = { ArrowDown: 1, j: 1, ArrowUp: -1, k: -1 }[key];
  const selector = keys[key] ?? keys[key.toLowerCase()];
  if (step && rows.length > 0) rows[Math.max(0, rows.indexOf(document.activeElement) + step)]?.focus();
  else if (key === ' ' && media && !target.matches('button')) media.paused ? media.play().catch(() => {}) : media.pause();
  else if (selector) find(selector)?.click();
  else return;
  event.preventDefault();
});
`;

/** Tags that the page did not wait for are fetched as their rows come into sight, and leave connections for the sound. */
const TAGS = `
const urlIn = (section, element) => {
  const url = new URL(element.href ?? media.src);
  url.pathname = url.pathname.replace(/^.[a-z]+/, '/' + section);
  return url.href;
};
const trackOf = (element) => JSON.parse(element.dataset.track);
const fill = (element, track) => {
  for (const part of element.querySelectorAll('[data-shows]')) part.textContent = track[part.dataset.shows];
};
const loads = new Map();
const loadTags = (element) => {
  if (!('pending' in element.dataset)) return Promise.resolve();
  if (!loads.has(element)) loads.set(element, fetch(urlIn('tags', element)).then(async (answer) => {
    if (!answer.ok) return;
    element.dataset.track = await answer.text();
    fill(element, trackOf(element));
  }).catch(() => {}));
  return loads.get(element);
};
const inSight = new Set();
let loaders = 0;
const loadInSight = async () => {
  loaders++;
  for (const row of inSight) {
    inSight.delete(row);
    await loadTags(row);
  }
  loaders--;
};
const sight = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) isIntersecting ? inSight.add(target) : inSight.delete(target);
  while (loaders < 4 && inSight.size > 0) loadInSight();
}, { rootMargin: '100% 0px' });
for (const row of document.querySelectorAll('a[data-pending]')) sight.observe(row);
`;

/** What any page with sound or video shows of its track, also on a phone's lock screen. */
const NOW_PLAYING = `
let playing;
const present = async (element) => {
  playing = element;
  const show = () => {
    if (playing !== element) return;
    const track = trackOf(element);
    const artwork = track.hasCover ? [{ src: urlIn('cover', element) }] : [];
    const cover = find('#now img');
    if (cover) {
      fill(find('#now'), track);
      cover.hidden = !track.hasCover;
      if (track.hasCover && cover.src !== artwork[0].src) cover.src = artwork[0].src;
    }
    document.title = track.title + ' · Purser';
    const { title, artist, album } = track;
    if (navigator.mediaSession) navigator.mediaSession.metadata = new MediaMetadata({ title, artist, album, artwork });
  };
  show();
  await loadTags(element);
  show();
};
const explain = async (element, address) => {
  const isThere = await fetch(address, { method: 'HEAD' }).then(({ ok }) => ok, () => false);
  const name = '“' + trackOf(element).title + '”';
  find('#trouble').hidden = false;
  find('#trouble').textContent = isThere
    ? 'This browser cannot play the format of ' + name + '. Download it, or give the M3U8 playlist to mpv or VLC.'
    : name + ' could not be loaded. It may be gone, or the share may have stopped.';
};
const whenFailing = (handle) => {
  media.addEventListener('error', handle);
  if (media.error) handle();
};
if (media) {
  find('#now img')?.addEventListener('error', ({ target }) => { target.hidden = true; });
  for (const way of ['previous', 'next'])
    if (find('#' + way)) navigator.mediaSession?.setActionHandler(way + 'track', () => find('#' + way).click());
  media.addEventListener('ended', () => find('#next')?.click());
}
if (media && !stage) {
  present(find('[data-track]'));
  whenFailing(() => explain(playing, media.src));
}
`;

/** The player keeps one media element, since a phone lets only that go on playing without a tap. */
const PLAYER = `
if (stage) {
  const RESTART_AFTER_SECONDS = 3;
  let order = rows;
  let direction = 1;
  const mark = (row) => {
    playing?.removeAttribute('aria-current');
    row.setAttribute('aria-current', 'true');
    present(row);
  };
  const play = (row) => {
    mark(row);
    media.src = row.href;
    media.play().catch(() => {});
    row.scrollIntoView({ block: 'nearest' });
  };
  const step = (by) => {
    direction = by;
    const row = order[order.indexOf(playing) + by];
    if (row) play(row);
    else find(by > 0 ? '[rel=next]' : '[rel=prev]')?.click();
  };
  for (const row of rows) row.addEventListener('click', (event) => {
    event.preventDefault();
    direction = 1;
    find('#trouble').hidden = true;
    play(row);
  });
  find('#previous').hidden = find('#next').hidden = false;
  find('#next').addEventListener('click', () => {
    find('#trouble').hidden = true;
    step(1);
  });
  find('#previous').addEventListener('click', () => {
    if (media.currentTime > RESTART_AFTER_SECONDS) media.currentTime = 0;
    else step(-1);
  });
  find('#shuffle[data-in-place]')?.addEventListener('click', (event) => {
    event.preventDefault();
    const keyed = rows.map((row) => [row === playing ? -1 : Math.random(), row]);
    order = order === rows ? keyed.sort(([one], [other]) => one - other).map(([, row]) => row) : rows;
    event.currentTarget.setAttribute('aria-pressed', order !== rows);
  });
  const fit = () => media.classList.toggle('sound', !media.videoWidth);
  media.addEventListener('loadedmetadata', fit);
  fit();
  mark(rows[0]);
  whenFailing(() => {
    playing.classList.add('missing');
    explain(playing, playing.href);
    step(direction);
  });
}
`;

export const SCRIPT = KEYS + TAGS + NOW_PLAYING + PLAYER;
