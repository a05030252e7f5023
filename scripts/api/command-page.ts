import type { Command } from 'commander';

/** Keeps a cell's text from being read as Markdown or as the end of the cell. */
const plain = (text: string): string => text.replace(/[<*_|]/g, '\\$&');

function section(command: Command): string[] {
  const help = command.createHelp();
  const row = (term: string, meaning: string): string => `| \`${term.replaceAll('|', '\\|')}\` | ${plain(meaning)} |`;
  const rows = [
    ...command.registeredArguments.map((argument) => row(argument.name(), help.argumentDescription(argument))),
    ...command.options.map((flag) =>
      row(flag.flags, `${flag.mandatory ? 'required: ' : ''}${help.optionDescription(flag)}`),
    ),
  ];
  return [
    `## \`${help.commandUsage(command)}\``,
    plain(command.description()),
    ['| Argument or flag | Meaning |', '| - | - |', ...rows].join('\n'),
    ...command.commands.flatMap(section),
  ];
}

export function commandPage(program: Command): string[] {
  return ['# @rec/cli', ...section(program)];
}
