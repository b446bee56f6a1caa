import { completeLocation, resolveTyped } from '../../dialogs/completion.ts';
import { askForm } from '../../dialogs/form.ts';
import { goToLocation } from '../../panes/go-to.ts';
import type { Command } from '../command.ts';

export const goTo: Command = {
  id: 'pane.go-to',
  title: 'Go to a location',
  run(app) {
    const { pane, workspace } = app;
    const complete = completeLocation(workspace, pane.place);
    return askForm(app, {
      title: 'Go to',
      fields: {
        location: { kind: 'text', label: '', placeholder: '/var/log, ~/safe.cdb/, ../notes.txt', complete },
      },
      action: 'Go',
      submit: async ({ location }) =>
        goToLocation(app, pane, await resolveTyped(workspace, location, pane.place)),
    });
  },
};
