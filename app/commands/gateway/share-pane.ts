import type { Paragraph } from '../../../components/dialog-props.ts';
import type { App } from '../../app.ts';
import { button } from '../../dialogs/buttons.ts';
import { pick } from '../../dialogs/pick.ts';
import { type Sharing, share, sharesOf, showBadge } from './shares.ts';

interface Action {
  readonly key: string;
  readonly label: string;
  /** What it returns is shown in the dialog. */
  run(): string;
}

export async function sharePane(app: App): Promise<void> {
  const { place, state } = app.pane;
  await showShare(app, await share(app, { place, hidden: state.showHidden, forHelper: false }));
}

export async function showShares(app: App): Promise<void> {
  const all = sharesOf(app);
  const items = all.map((sharing) => ({
    label: sharing.gateway.title,
    detail: sharing.forHelper ? 'for a helper' : sharing.gateway.origin,
    value: sharing,
  }));
  const chosen =
    all.length === 1 ? all[0] : await pick(app, { title: 'Being shared', items, action: 'Show' });
  if (chosen) await showShare(app, chosen);
}

async function showShare(app: App, sharing: Sharing): Promise<void> {
  const { gateway } = sharing;
  const ended = new AbortController();
  void gateway.ended.then(() => ended.abort());
  let remark = 'Sharing goes on when you close this.';
  const answer = await app.dialogs.open<'stop'>(
    (close) => ({
      props: () => ({
        title: `Sharing ${gateway.title}`,
        wide: true,
        text: [...describe(sharing), '', { text: remark, dim: true }],
        buttons: [
          button('enter', 'Close'),
          button('s', 'Stop sharing'),
          ...actionsOf(app, sharing).map(({ key, label }) => button(key, label)),
        ],
      }),
      handle(input) {
        const key = input.kind === 'key' ? input.key : '';
        if (key === 'enter') close();
        else if (key === 's') close('stop');
        else
          remark =
            actionsOf(app, sharing)
              .find((action) => action.key === key)
              ?.run() ?? remark;
      },
    }),
    ended.signal,
  );
  if (answer !== 'stop') return;
  await gateway.stop();
  app.notify('Sharing has stopped.');
}

function describe({ gateway, hidden, place }: Sharing): Paragraph[] {
  const { upload, relay } = gateway.permissions;
  const extent = place.device.references
    ? 'these entries'
    : `all ${hidden ? 'files here, hidden ones too' : 'but the hidden files here'}`;
  const rights = `Whoever has these URLs can read ${extent}${upload ? ', and add files' : ''}.`;
  return [
    `${rights}${relay ? ' Remote tracks are relayed.' : ''}`,
    '',
    'In a browser:',
    { text: gateway.pageUrl, bold: true },
    'In a media player:',
    { text: gateway.playlistUrl, bold: true },
    'From another machine, first run:',
    { text: gateway.tunnel ?? '', bold: true },
  ];
}

function actionsOf(app: App, { gateway, place }: Sharing): Action[] {
  const copy = (key: string, name: string, text = ''): Action => ({
    key,
    label: `Copy ${name}`,
    run() {
      app.terminal.copyToClipboard(text);
      return `Sent the ${name} to the terminal's clipboard.`;
    },
  });
  const toggle = (key: string, permit: 'upload' | 'relay', name: string): Action => ({
    key,
    label: `${name}: ${gateway.permissions[permit] ? 'on' : 'off'}`,
    run() {
      gateway.permissions[permit] = !gateway.permissions[permit];
      showBadge(app);
      return 'The URLs stay the same. Load the page or the playlist again.';
    },
  });
  return [
    ...(gateway.takesUploads ? [toggle('u', 'upload', 'Uploads')] : []),
    ...(place.device.references ? [toggle('r', 'relay', 'Relay')] : []),
    copy('c', 'page URL', gateway.pageUrl),
    copy('p', 'playlist URL', gateway.playlistUrl),
    copy('t', 'ssh line', gateway.tunnel),
  ];
}
