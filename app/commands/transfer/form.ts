import { refusal } from '../../../services/base/errors/failure.ts';
import { formatCount } from '../../../services/base/text/quantities.ts';
import type { WipeMode } from '../../../services/base/wiping/modes.ts';
import type { Place } from '../../../services/devices/device.ts';
import { nameOf } from '../../../services/devices/place.ts';
import { referenceTo } from '../../../services/devices/result-set/reference.ts';
import { vaultNamesWarning } from '../../../services/devices/result-set/vault-names.ts';
import { checkTarget } from '../../../services/operations/transfer/destination.ts';
import { wipesSources } from '../../../services/operations/transfer/rename-or-wipe.ts';
import type { TransferRequest } from '../../../services/operations/transfer/request.ts';
import type { App } from '../../app.ts';
import { completeLocation, resolveTyped } from '../../dialogs/completion.ts';
import { askForm } from '../../dialogs/form.ts';
import { titleOf } from '../../panes/pane-props.ts';
import type { CheckField, ChoiceField, TextField } from '../../state/form.ts';
import { isTrash } from '../trash/index.ts';
import { usualMode, wipeModeField } from '../wipe/mode-field.ts';

export interface Order {
  readonly request: TransferRequest;
  readonly wantsRules: boolean;
  readonly isTargetTyped: boolean;
}

type TransferFields = {
  to: TextField;
  mode?: ChoiceField<WipeMode>;
  where?: ChoiceField<'end' | 'cursor'>;
  numbered?: CheckField;
  verify?: CheckField;
  rules?: CheckField;
};

const WHERE: TransferFields['where'] = {
  kind: 'choice',
  label: 'Insert',
  value: 'end',
  options: [
    { value: 'end', label: 'at the end' },
    { value: 'cursor', label: "after the set's cursor" },
  ],
};

const HOW_TO_TYPE = 'Typing replaces it, End keeps it. A bare name means this folder.';

export function describeSources(sources: readonly Place[]): string {
  return sources.length === 1 && sources[0] ? nameOf(sources[0]) : formatCount(sources.length, 'item');
}

function positionAfterCursor({ otherPane }: App): number | undefined {
  const id = otherPane.current()?.entry.id;
  const index = otherPane.place.device.references?.all().findIndex((reference) => reference.id === id) ?? -1;
  return index < 0 ? undefined : index + 1;
}

/**
 * Nobody else would save a playlist that no pane shows. It is left to the user if it has edits of its own,
 * or would show a vault's names, since Ctrl+S warns of that first.
 */
function isSavedAtOnce({ panes, workspace }: App, sources: readonly Place[], { device }: Place): boolean {
  const { references, container } = device;
  if (!references || !container || references.unsaved) return false;
  const added = sources.map((source) => referenceTo(source, 'file'));
  return (
    !panes.some(({ place }) => place.device === device) && !vaultNamesWarning(workspace, added, container)
  );
}

async function fieldsFor(app: App, request: TransferRequest, offered: string): Promise<TransferFields> {
  const { workspace, pane, config } = app;
  const isForSet = request.target.device.references !== undefined;
  const isTree = request.sources.length > 1 || pane.selection()[0]?.entry.kind === 'folder';
  const isOrdered = request.sources.length > 1 || pane.place.device.references !== undefined;
  return {
    to: {
      kind: 'text',
      label: 'To',
      value: offered,
      selected: true,
      note: HOW_TO_TYPE,
      complete: completeLocation(workspace, pane.place),
    },
    // Otherwise the confirmation that follows has this field.
    ...(!config.confirm_irreversible &&
      (await wipesSources(workspace, request)) && { mode: wipeModeField(usualMode(app)) }),
    ...(isForSet && { where: WHERE }),
    ...(!isForSet &&
      isOrdered && { numbered: { kind: 'check', label: 'Number the names, to keep their order' } }),
    ...(!isForSet && { verify: { kind: 'check', label: 'Verify: read each copy back' } }),
    ...(isTree && { rules: { kind: 'check', label: 'Only what matches rules (name, age, size…)' } }),
  };
}

/** Asks where to and how. The request has a mode only if the user has seen it. */
export async function askOrder(
  app: App,
  sources: readonly Place[],
  move: boolean,
): Promise<Order | undefined> {
  const { workspace, pane } = app;
  const other = app.otherPane.place;
  const verb = move ? 'Move' : 'Copy';
  const offered = other.device.references
    ? other.device.references.title
    : titleOf(other).replace(/\/?$/, '/');
  const fields = await fieldsFor(app, { sources, target: other, move }, offered);
  const effect =
    other.device.references && !isTrash(other.device)
      ? ' A result set gets references: the files stay where they are.'
      : '';

  return askForm(app, {
    title: verb,
    text: ({ to }) => [`${verb} ${describeSources(sources)}${effect && to === offered ? `.${effect}` : ''}`],
    fields,
    action: verb,
    async submit({ to, mode, where, numbered, verify, rules }) {
      const target = to === offered ? other : await resolveTyped(workspace, to, pane.place, true);
      if (isTrash(target.device))
        throw refusal(
          `Only Trash (${app.keyLabel('file.trash')}) puts things into the trash. Name another target.`,
        );
      const request: TransferRequest = {
        ...{ sources, target, move, mode: mode as WipeMode | undefined },
        numbered: Boolean(numbered),
        verify: Boolean(verify),
        makeTarget: to.endsWith('/') || sources.length > 1,
        position: where === 'cursor' && target === other ? positionAfterCursor(app) : undefined,
        saveSets: !move && isSavedAtOnce(app, sources, target),
      };
      checkTarget(workspace, request);
      return { request, wantsRules: Boolean(rules), isTargetTyped: to !== offered };
    },
  });
}
