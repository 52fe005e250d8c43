import java.io.File;
import org.semanticweb.elk.owlapi.ElkReasonerFactory;
import org.semanticweb.owlapi.apibinding.OWLManager;
import org.semanticweb.owlapi.io.FileDocumentSource;
import org.semanticweb.owlapi.model.*;
import org.semanticweb.owlapi.reasoner.InferenceType;

/** Reads an ontology without its imports, and classifies it with ELK. */
public class Elk {
    public static void main(String[] arguments) throws Exception {
        OWLOntologyLoaderConfiguration alone = new OWLOntologyLoaderConfiguration() {
            @Override
            public boolean isIgnoredImport(IRI imported) {
                return true;
            }
        };
        OWLOntology ontology = OWLManager.createOWLOntologyManager()
            .loadOntologyFromOntologyDocument(new FileDocumentSource(new File(arguments[0])), alone);
        new ElkReasonerFactory().createReasoner(ontology).precomputeInferences(InferenceType.CLASS_HIERARCHY);
        System.exit(0);
    }
}
