import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isWorthKeeping, modeWithoutAcl, modeWithoutGroup } from '../../../../services/base/files/access.ts';

const rights = fc.integer({ min: 0, max: 7 });
const named = fc.array(rights, { maxLength: 2 });

function encode({ group, users, groups, mask, others }) {
  const entries = [
    [1, 7],
    ...users.map((r) => [2, r]),
    [4, group],
    ...groups.map((r) => [8, r]),
    [16, mask],
    [32, others],
  ];
  return Buffer.from([2, 0, 0, 0, ...entries.flatMap(([tag, r]) => [tag, 0, r, 0, 0, 0, 0, 0])]);
}

/** As acl(5) says, for someone who is not the owner. */
function granted(acl, { user, inGroup, memberOf }) {
  if (user in acl.users) return acl.users[user] & acl.mask;
  const matching = [...(inGroup ? [acl.group] : []), ...acl.groups.filter((_, index) => memberOf[index])];
  return matching.length > 0 ? matching.reduce((all, one) => all | one) & acl.mask : acl.others;
}

test('without its ACL, a file grants no one more than it did', () => {
  const acls = fc.record({ group: rights, users: named, groups: named, mask: rights, others: rights });
  const people = fc.record({
    user: fc.nat(3),
    inGroup: fc.boolean(),
    memberOf: fc.tuple(fc.boolean(), fc.boolean()),
  });
  const isNoWider = (acl, person) => {
    const extended = new Map([['system.posix_acl_access', encode(acl)]]);
    const mode = modeWithoutAcl(0o700 | (acl.mask << 3) | acl.others, { extended });
    return mode >> 6 === 7 && ((person.inGroup ? mode >> 3 : mode) & 7 & ~granted(acl, person)) === 0;
  };
  fc.assert(fc.property(acls, people, isNoWider), { numRuns: 3000 });
});

test('an ACL that only adds rights leaves the rest of the mode', () => {
  const acl = encode({ group: 4, users: [6], groups: [], mask: 6, others: 4 });
  expect(modeWithoutAcl(0o664, { extended: new Map([['system.posix_acl_access', acl]]) })).toBe(0o644);
});

test('an ACL that cannot be read leaves the owner alone', () => {
  expect(modeWithoutAcl(0o664, { hasAcl: true })).toBe(0o600);
});

test('an NFS 4 ACL matters only if it names someone', () => {
  const entry = (who) =>
    `${'\0'.repeat(15)}${String.fromCharCode(who.length)}${who.padEnd(Math.ceil(who.length / 4) * 4, '\0')}`;
  const acl = (...names) =>
    Buffer.from(`\0\0\0${String.fromCharCode(names.length)}${names.map(entry).join('')}`);
  const outcome = (value) => [
    modeWithoutAcl(0o664, { extended: new Map([['system.nfs4_acl', value]]) }),
    isWorthKeeping('system.nfs4_acl', value),
  ];
  expect(outcome(acl('OWNER@', 'GROUP@', 'EVERYONE@'))).toEqual([0o664, false]);
  expect(outcome(acl('OWNER@', '1000', 'GROUP@', 'EVERYONE@'))).toEqual([0o600, true]);
});

test('in another group, a file keeps what the group and the others both had', () => {
  expect([0o644, 0o664, 0o640, 0o604, 0o6755].map(modeWithoutGroup)).toEqual([
    0o644, 0o644, 0o600, 0o600, 0o755,
  ]);
});
