// ssh asks for passwords and about new host keys by running a program. That program is Purser itself,
// which passes the question over a private socket to the Purser that started ssh.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { text } from 'node:stream/consumers';

export interface LoginQuestion {
  /** In the words of ssh, or of the server. */
  readonly prompt: string;
  /** A `confirmation` takes "yes". A `notice`, such as "touch your key", takes nothing. */
  readonly kind: 'secret' | 'confirmation' | 'notice';
}

function questionOf(prompt: string, hint: string): LoginQuestion {
  if (hint === 'none') return { prompt, kind: 'notice' };
  return { prompt, kind: hint === 'confirm' || prompt.includes('(yes/no') ? 'confirmation' : 'secret' };
}

/** Answers until the returned function is called. Where `answer` gives undefined, ssh gets a refusal. */
export async function serveQuestions(
  socket: string,
  answer: (question: LoginQuestion) => Promise<string | undefined>,
): Promise<() => void> {
  const server = createServer({ allowHalfOpen: true }, (client) => {
    let asked = '';
    client.setEncoding('utf8').on('error', () => {});
    client.on('data', (data) => {
      asked += data;
    });
    client.on('end', async () => {
      const [hint = '', prompt = ''] = asked.split('\0');
      const answered = await answer(questionOf(prompt.trim(), hint));
      client.end(answered === undefined ? '' : `${answered}\n`);
    });
  });
  await once(server.listen(socket), 'listening');
  return () => void server.close();
}

/** The whole work of the program that ssh runs. */
export async function passQuestionOn(socket: string, prompt: string): Promise<void> {
  const answer = await text(connect(socket).end(`${process.env.SSH_ASKPASS_PROMPT ?? ''}\0${prompt}`));
  if (answer === '') process.exitCode = 1;
  else process.stdout.write(answer);
}
