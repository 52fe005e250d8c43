import java.io.*;
import java.util.*;
import org.semanticweb.HermiT.*;
import org.semanticweb.owlapi.apibinding.OWLManager;
import org.semanticweb.owlapi.io.StringDocumentSource;
import org.semanticweb.owlapi.model.*;

/** For each ontology on a line of standard input, prints a line of what HermiT entails. All is asked as satisfiability. */
public class Hermit {
    public static void main(String[] arguments) throws IOException {
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
        for (String line; (line = input.readLine()) != null; ) {
            try {
                System.out.println(String.join(";", entailed(line)));
            } catch (Throwable error) {
                System.out.println("unknown");
            }
        }
    }

    static List<String> entailed(String text) throws Exception {
        OWLOntologyManager manager = OWLManager.createOWLOntologyManager();
        OWLOntology ontology = manager.loadOntologyFromOntologyDocument(new StringDocumentSource(text));
        OWLDataFactory make = manager.getOWLDataFactory();
        Configuration configuration = new Configuration();
        configuration.individualTaskTimeout = 500;
        Reasoner reasoner = new Reasoner(configuration, ontology);
        if (!reasoner.isConsistent()) return List.of("inconsistent");
        Map<String, OWLClassExpression> counterexamples = new TreeMap<>();
        for (OWLClass one : ontology.getClassesInSignature()) {
            if (one.isBuiltIn()) continue;
            for (OWLClass other : ontology.getClassesInSignature()) {
                if (other.isBuiltIn()) continue;
                counterexamples.put(row(one, "subClassOf", other), make.getOWLObjectIntersectionOf(one, other.getObjectComplementOf()));
                counterexamples.put(row(one, "disjointWith", other), make.getOWLObjectIntersectionOf(one, other));
            }
            for (OWLNamedIndividual name : ontology.getIndividualsInSignature())
                counterexamples.put(row(name, "type", one), make.getOWLObjectIntersectionOf(make.getOWLObjectOneOf(name), one.getObjectComplementOf()));
        }
        for (OWLObjectProperty property : ontology.getObjectPropertiesInSignature()) {
            if (property.isOWLTopObjectProperty()) continue;
            for (OWLNamedIndividual one : ontology.getIndividualsInSignature())
                for (OWLNamedIndividual other : ontology.getIndividualsInSignature()) {
                    OWLClassExpression lacking = make.getOWLObjectAllValuesFrom(property, make.getOWLObjectOneOf(other).getObjectComplementOf());
                    counterexamples.put(row(one, property.getIRI().getFragment(), other), make.getOWLObjectIntersectionOf(make.getOWLObjectOneOf(one), lacking));
                }
        }
        List<String> found = new ArrayList<>(List.of("consistent"));
        counterexamples.forEach((row, example) -> { if (!reasoner.isSatisfiable(example)) found.add(row); });
        return found;
    }

    static String row(OWLEntity subject, String predicate, OWLEntity object) {
        return subject.getIRI().getFragment() + " " + predicate + " " + object.getIRI().getFragment();
    }
}
