"""What a course's settings add to nbgrader's own `autograde` and `generate_feedback`."""

from pathlib import Path
from typing import Any

from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import NbGraderPreprocessor

from fcracc.course.grading.answers import answers_in
from fcracc.course.grading.copies import RUBRIC, clean_copy
from fcracc.course.grading.key import ASSIGNMENT, Key, without_hidden_tests


class CleanCopy(NbGraderPreprocessor):
    """Put the student's answers into a clean copy of the homework, before it is run."""

    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        if resources["nbgrader"]["assignment"] != ASSIGNMENT:
            return nb, resources
        key = Key(Path(CourseDirectory(config=self.config).root))
        return clean_copy(key, answers_in(key, nb.cells)), resources


class HideSecrets(NbGraderPreprocessor):
    """Take the hidden tests, their tracebacks and the rubrics out of a student's feedback."""

    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        nb.cells = [cell for cell in nb.cells if not cell.metadata.get(RUBRIC)]
        for cell in nb.cells:
            if cell.cell_type == "code" and "BEGIN HIDDEN TESTS" in cell.source:
                cell.source = without_hidden_tests(cell.source)
                cell.outputs = [output for output in cell.outputs if output.output_type == "error"]
                for output in cell.outputs:
                    if output.evalue.startswith("this does not hold"):
                        output.evalue = "a case gave a wrong result"
                    output.traceback = [output.evalue]
        return nb, resources
