"""What a student hands in. It holds their own words and what they saw, and no answer or finding of ours."""

from datetime import date

from diagnostics.analysis.lesson import Lesson, Worksheet

from .blocks import Block, Heading, Image, Text


def hand_in(lesson: Lesson, sheet: Worksheet) -> list[Block]:
    today = date.today()
    blocks: list[Block] = [
        Heading(lesson.title or "A lesson", 0),
        Text(f"{sheet.name or 'No name given'} · {today.day} {today:%B %Y}"),
    ]
    for index, step in enumerate(lesson.steps):
        blocks += [Heading(f"Step {index + 1}"), Text(step.question, "finding")]
        if (answer := sheet.answer_to(lesson, index)) is None:
            blocks.append(Text("Not answered.", "aside"))
            continue
        blocks += [Text(answer.text, "quote"), Text(f"Dropped at the time: {answer.dropped or 'no case'}.", "aside")]
        blocks += [Image(png, name) for name, png in answer.pictures]
    return blocks
